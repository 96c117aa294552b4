import json
from base64 import b64decode
from html.parser import HTMLParser

import pytest

import leb_cert
from leb_cert.cli.main import main

PLATE = {
    "polygon": [[0, 0], [3, 0], [3, 2], [0, 2]],
    "supports": ["simply-supported", "guided", "free", "clamped"],
    "holes": [[[1, 1], [2, 1], [1, "1.5"]]],
    "hole_supports": "free",
    "poisson": "0.3",
    "material": {"young": "210e9", "density": 7850, "thickness": "0.01"},
}
MARKUP = "<script>alert(1)</script>"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.links = "", set(), []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def certificate():
    return leb_cert.certify(PLATE, count=2, degree=1, fixed_mesh=True, warn=print).certificate


def report_on(folder, certificate, change=None, name="plate.leb.json", options=()):
    content = json.loads(certificate.to_bytes())
    if change:
        change(content)
    (folder / name).write_text(json.dumps(content))
    status = main(["report", str(folder / name), "-o", str(folder / "page.html"), *options])
    return status, Page(folder / "page.html")


def test_an_accepted_page_is_complete_and_self_contained(tmp_path, certificate):
    status, page = report_on(tmp_path, certificate)
    assert status == 0
    for words in ("ACCEPTED", "Proved enclosures", "f / Hz", "Kirchhoff", "not peer reviewed", "Mode 2"):
        assert words in page.text
    for cell in leb_cert.show(certificate).splitlines()[-3].split():
        assert cell in page.text
    assert len(page.links) == 4
    assert all(b64decode(link.removeprefix("data:image/png;base64,"))[1:4] == b"PNG" for link in page.links)
    assert "script" not in page.tags
    assert str(tmp_path) not in page.text


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda c: c["bounds"][0].update(lower=c["bounds"][0]["upper"]), "bound 1"),
        (lambda c: c["bounds"][0].update(lower="-5", upper="-7"), "bound 1"),
        (lambda c: c["mesh"]["cells"].pop(), "mesh"),
        (lambda c: c["mesh"].update(cells=[[0, 1, 10**6]]), "mesh"),
        (lambda c: c["problem"].update(boundary=[]), "mesh"),
        (lambda c: c["problem"].update(boundary=c["problem"]["boundary"][:1]), "mesh"),
        (lambda c: c.update(signatures=[]), "signature"),
    ],
)
def test_a_rejected_page_presents_nothing_as_proved(tmp_path, certificate, change, reason):
    status, page = report_on(tmp_path, certificate, change)
    assert status == 1
    assert "REJECTED" in page.text and f"Reason: {reason}" in page.text
    assert not any(words in page.text for words in ("Proved enclosures", "lies between", "Mode 1"))


def test_foreign_text_stays_text(tmp_path, certificate, capsys):
    provenance = {MARKUP: {"list": [MARKUP, None]}, "codes": "\x1b[2J\u202e$\\frac$", "long": "x" * 10**5}
    _, page = report_on(tmp_path, certificate, lambda c: c.update(provenance=provenance), "<b>\x1b.json")
    assert "script" not in page.tags
    assert page.text.count(MARKUP) == 2 and "<b>\\x1b.json" in page.text
    assert not set("\x1b\u202e") & set(page.text + capsys.readouterr().out)
    assert len(page.text) < 20_000


def test_the_trusted_signer_is_named_as_text(tmp_path, certificate):
    from leb_cert.driver.keys import default_key_path

    (tmp_path / "signers").write_text(f"{MARKUP} {default_key_path().with_suffix('.pub').read_text()}")
    status, page = report_on(tmp_path, certificate, options=["--allowed-signers", str(tmp_path / "signers")])
    assert status == 0 and f"Signed by {MARKUP}" in page.text and "script" not in page.tags


def test_the_output_is_checked_first_and_never_replaces_the_certificate(tmp_path, certificate):
    (path := tmp_path / "plate.json").write_bytes(certificate.to_bytes())
    (tmp_path / "link.html").symlink_to(path)
    with pytest.raises(leb_cert.InputError, match="is an input file"):
        leb_cert.report(path, tmp_path / "link.html")
    with pytest.raises(leb_cert.InputError, match="cannot write"):
        leb_cert.report(tmp_path / "absent.json", tmp_path / "absent" / "page.html")
    assert path.read_bytes() == certificate.to_bytes()


def test_a_far_slender_free_strip_with_lower_bounds_only(tmp_path):
    far = 10**18
    strip = {"polygon": [[far, 0], [far + 1, 0], [far + 1, 40], [far, 40]], "supports": "free", "poisson": 0}
    result = leb_cert.certify(strip, count=4, degree=1, fixed_mesh=True, lower_only=True)
    assert leb_cert.report(result.certificate, tmp_path / "page.html").accepted
    text = Page(tmp_path / "page.html").text
    for words in ("Proved lower bounds", "rigid motions", "Mode 4", "Not to scale", f"from ({far}, 0)"):
        assert words in text


@pytest.mark.slow
def test_a_body_gets_views_and_cuts(tmp_path):
    result = leb_cert.certify("cube", count=2, degree=0, fixed_mesh=True, lower_only=True, warn=print)
    assert leb_cert.report(result.certificate, tmp_path / "page.html").accepted
    page = Page(tmp_path / "page.html")
    assert "Mode 2, cut at" in page.text and len(page.links) == 5
