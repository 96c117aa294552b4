import os
import shutil
from pathlib import Path

import meshio
import pytest

import leb_cert
from leb_cert.driver.keys import default_key_path, load_key
from tests.support import DATA, run

SOLVE = ("solve", "square", "--fixed-mesh", "--degree", 1, "-o")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    load_key(None)
    for suffix in ("", ".pub"):
        shutil.copy(f"{default_key_path()}{suffix}", f"k{suffix}")
    Path("m.node").write_text("3 2 0 0\n1 0 0\n2 1 0\n3 0 1\n")
    Path("m.ele").write_text("1 3 0\n1 1 2 3\n")
    Path("m.xdmf").write_text("<Xdmf><DataItem Format='HDF'>\n m.h5:data0\n</DataItem></Xdmf>")
    for name in ("m.h5", "m.edge", "signers"):
        Path(name).write_text("kept")
    Path("jobs.toml").write_text('[[job]]\nname = "a"\ndomain = "m.xdmf"')
    shutil.copy(DATA / "released" / "1-plate.leb.json", "c")
    Path("out").mkdir()


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize(
    ("command", "output", "victim"),
    [
        ("certify square --key k -o o", "o", "k"),
        ("certify square --key k -o o", "o", "k.pub"),
        ("certify square -o o", "o", "leb-cert/id_ed25519"),
        ("certify square -o o", "o", "leb-cert/id_ed25519.pub"),
        ("certify m.node", "m.leb.json", "m.ele"),
        ("certify m.xdmf -o o", "o", "m.h5"),
        ("solve m.ele -o o.vtu", "o.vtu", "m.edge"),
        ("study eigen m.node --degree 0 --max-dofs 50 --plot o.png", "o.png", "m.node"),
        ("report c -o o.html", "o.html", "c"),
        ("report c --allowed-signers signers -o o.html", "o.html", "signers"),
        ("batch jobs.toml -o out", "out/summary.csv", "jobs.toml"),
        ("batch jobs.toml -o out", "out/a.leb.json", "m.h5"),
        ("batch jobs.toml -o out --key k", "out/a.leb.json", "k"),
    ],
)
def test_no_output_replaces_what_is_read(command, output, victim, link):
    before = Path(victim).read_bytes()
    link(os.path.abspath(victim), output)
    result = run(*command.split())
    assert result.status == 2 and f"the output {output} is" in result.err
    assert Path(victim).read_bytes() == before


def test_the_api_spares_its_input_and_a_key_that_it_is_about_to_make():
    with pytest.raises(leb_cert.InputError, match="is an input file"):
        leb_cert.certify(Path("m.node"), output="./m.node")
    default_key_path().unlink()
    with pytest.raises(leb_cert.InputError, match="signing key"):
        leb_cert.certify("square", output=default_key_path())


def test_a_deflection_has_the_format_that_its_name_says():
    assert [run(*SOLVE, name).status for name in ("u.VTK", "u.vtu", "u.xdmf")] == [0, 0, 2]
    legacy, modern = meshio.vtk.read("u.VTK"), meshio.read("u.vtu")
    assert (legacy.point_data["u"] == modern.point_data["u"]).all() and set(legacy.cell_data) == {
        "eta",
        "cell",
    }
    assert b"not verified" in Path("u.VTK").read_bytes().split(b"\n")[1] and not Path("u.xdmf").exists()
    assert "written as VTU" in run(*SOLVE, "u.out").err
    assert Path("u.out").read_bytes() == Path("u.vtu").read_bytes()
