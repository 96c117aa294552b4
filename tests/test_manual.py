"""The manual's examples run as they are printed, and its figures about the code are current."""

import re
import runpy
import shlex
import shutil
import sys
import tomllib
from fractions import Fraction

import pytest

import leb_cert
from leb_cert.inputs.load import load_plate
from tests.support import DATA, ROOT, run

GUIDE = (ROOT / "docs" / "guide.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL)


def enclosures(table):
    """Return the last two plain decimals of each row: a frequency, a load or a deflection."""
    rows = [
        line for line in table.splitlines() if re.match(r"\d+  |critical |u at |largest |compliance", line)
    ]
    return [[Fraction(word) for word in row.split() if re.fullmatch(r"\d+\.\d+", word)][-2:] for row in rows]


@pytest.mark.parametrize(
    ("commands", "table"),
    [
        pytest.param(commands, table, id=name, marks=[pytest.mark.slow] if name != "cantilever" else [])
        for name, commands, table in zip(
            ("cantilever", "bolted", "gmsh", "board", "panel", "shelf"),
            blocks("sh"),
            blocks("text"),
            strict=True,
        )
    ],
)
def test_the_guides_commands_give_its_tables(commands, table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    results = [run(*shlex.split(line)[1:]) for line in commands.replace("\\\n", "").splitlines()]
    assert [result.status for result in results] == [0, 0]
    pairs = list(zip(enclosures(results[0].out), enclosures(table), strict=True))
    assert pairs and all(low <= most and least <= high for (low, high), (least, most) in pairs)


def test_the_guides_plate_files_are_the_examples():
    for block, name in zip(
        blocks("toml"), ("cantilever", "circuit_board", "web_panel", "shelf"), strict=True
    ):
        assert tomllib.loads(block) == tomllib.loads((ROOT / "examples" / f"{name}.toml").read_text("utf-8"))


def test_the_plate_files_of_the_page_on_structures_are_read(tmp_path):
    page = (ROOT / "docs" / "structures.md").read_text("utf-8")
    shutil.copy(DATA / "formats" / "two_surfaces.msh", tmp_path / "slab.msh")
    texts, warnings = re.findall(r"```toml\n(.*?)```", page, re.DOTALL), []
    for text in texts:
        (tmp_path / "plate.toml").write_text(text, "utf-8")
        assert not load_plate(tmp_path / "plate.toml", warn=warnings.append).problem.is_plain
    assert texts and warnings == []


def test_the_python_example_prints_what_the_guide_says(capsys):
    script = ROOT / "examples" / "from_python.py"
    assert blocks("python")[0] in script.read_text("utf-8")
    runpy.run_path(str(script))
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 3 and all(line in GUIDE for line in lines)


@pytest.mark.slow
def test_the_papers_figures_are_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["paper_figures.py", str(tmp_path), "3000"])
    runpy.run_path(str(ROOT / "examples" / "paper_figures.py"), run_name="__main__")
    assert len([path for path in tmp_path.iterdir() if path.stat().st_size > 5000]) == 4


def test_the_stated_size_of_the_trusted_code_is_current():
    rows = re.findall(r"\| `(leb_cert/\S+)` \|.*\| (\d+) \|", (ROOT / "docs" / "trust.md").read_text("utf-8"))
    assert len(rows) == 6
    for place, stated in rows:
        paths = ROOT.glob(place if place.endswith(".py") else f"{place}/**/*.py")
        assert sum(path.read_text("utf-8").count("\n") for path in paths) == pytest.approx(
            int(stated), rel=0.1
        )


def test_the_public_api_is_listed():
    listed = (ROOT / "docs" / "usage.md").read_text("utf-8").partition("## The public API")[2]
    assert all(hasattr(leb_cert, name) and f"`{name}" in listed for name in leb_cert.__all__)


def test_links_between_pages_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "certificates" / "README.md"]
    links = [
        (page, link) for page in pages for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    ]
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []
