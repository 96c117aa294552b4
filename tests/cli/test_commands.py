import json
import os
import signal
import subprocess
import sys
from fractions import Fraction

import meshio
import pytest

import leb_cert
from tests.support import certified, hear_interrupts, resigned, run

QUICK = ("--fixed-mesh", "--refine", 1, "--degree", 1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def command(*arguments):
    return [sys.executable, "-m", "leb_cert", *map(str, arguments)]


def test_certify_audit_show_and_sign(folder):
    made = run("certify", "square", "--count", 3, "--digits", 4, "--json")
    summary = json.loads(made.out)
    assert made.status == 0 and summary["cells"] > 2 and len(summary["constants"]["alpha"]) == 2
    assert summary["bounds"] == json.loads((folder / "square.leb.json").read_text())["bounds"]
    audited = run("audit", "square.leb.json", "--json")
    (result,) = json.loads(audited.out)["results"]
    assert audited.status == 0
    assert [result[key] for key in ("proved", "signature_intact", "signer_trusted", "reason")] == [
        True,
        True,
        None,
        None,
    ]
    shown = run("show", "square.leb.json").out
    assert "not checked" in shown and "simple" in shown and "cluster 2–3\n" in shown
    (folder / "other.leb.json").write_bytes(resigned(certified("lower")).to_bytes())
    assert run("sign", "other.leb.json").status == 0
    assert len(leb_cert.audit("other.leb.json").signers) == 2


def test_a_false_certificate_is_neither_accepted_nor_signed(folder):
    content = certified("lower")
    content["bounds"][0]["lower"] = "419"
    (folder / "false.leb.json").write_bytes(data := resigned(content).to_bytes())
    audited = run("audit", "false.leb.json")
    assert audited.status == 1 and "REJECTED: bound 1: the lower bound 419" in audited.out
    assert run("sign", "false.leb.json").status == 1 and (folder / "false.leb.json").read_bytes() == data


def test_when_time_is_up_the_best_proof_is_written(folder):
    result = run("certify", "lshape", "--digits", 9, "--degree", 2, "--max-time", 0, "-o", "l.leb.json")
    assert result.status == 3 and "the time is up" in result.err
    assert run("audit", "l.leb.json").status == 0


def test_a_fixed_mesh_fails_only_digits_that_were_asked_for():
    assert run("certify", "square", *QUICK).status == 0
    assert run("certify", "square", *QUICK, "--digits", 9).status == 3
    unbounded = run("certify", "triangle", "--fixed-mesh", "--degree", 1)
    assert (
        unbounded.status == 3
        and "too small" in unbounded.err
        and run("audit", "triangle.leb.json").status == 0
    )


def test_estimates_and_poor_bounds_are_explained():
    assert "unproved error estimate" in run("certify", "square", "--lower-only", "--digits", 3).err
    assert "σ/h⁴" in run("certify", "square", *QUICK, "--stabilization", "trace").err
    assert "Poisson" in run("certify", "square", *QUICK, "--support", "free").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("certify", "sqare"), "square"),
        (("certify", "square", "--count", 0), "count"),
        (("certify", "square", "--count", 10**9), "limit"),
        (("certify", "square", "--digits", 99), "digits"),
        (("certify", "square", "--degree", -1), "degree"),
        (("certify", "cube", "--degree", 50), "degree"),
        (("certify", "square", "--upper-degree", 4), "upper degree"),
        (("certify", "square", "--sigma", "0"), "sigma"),
        (("certify", "square", "--sigma", "1e999999999"), "exponent"),
        (("certify", "square", "--poisson", 1), "Poisson"),
        (("certify", "square", "--refine", 15), "limit"),
        (("certify", "square", "--refine", 7, "--degree", 24), "would take"),
        (("certify", "square", "--max-time", "nan"), "max-time"),
        (("certify", "triangle", "--fixed-mesh", "--degree", 0, "--count", 7), "only 6"),
        (("certify", "square", "--young", "1e9"), "density"),
        (("certify", "square", "--key", "absent"), "absent"),
        (("certify", "cube", "--digits", 20, "-o", "no/such/folder.leb.json"), "does not exist"),
        (("audit", "absent.leb.json"), "absent"),
        (("show", "."), "directory"),
        (("solve", "square", "--load", "open('f')"), "load"),
        (("study", "eigen", "square", "--degree", 1, "--max-dofs", 3), "max-dofs"),
        (("study", "source", "square", "--degree", 1, "--max-dofs", 999, "--plot", "a.doc"), ".png"),
    ],
)
def test_bad_input_gets_its_cause_and_status_two(arguments, cause, folder):
    result = run(*arguments)
    assert result.status == 2 and cause in result.err and not result.out
    assert not list(folder.iterdir())


def test_an_audit_estimates_its_cost_and_refuses_too_much(folder):
    content = certified("lower")
    (folder / "small.leb.json").write_bytes(resigned(content).to_bytes())
    assert "estimated cost" in run("audit", "small.leb.json").err
    content["method"]["degree"], content["bounds"][0]["index"] = 24, 200
    (folder / "large.leb.json").write_bytes(resigned(content).to_bytes())
    result = run("audit", "large.leb.json", "--strict")
    assert result.status == 2 and "would take" in result.err


def test_solve_writes_a_file_that_paraview_reads():
    result = run("solve", "lshape", "--load", "1 + x*y", "--digits", 3, "-o", "u.vtu", "--json")
    summary, mesh = json.loads(result.out), meshio.read("u.vtu")
    assert summary["verified"] is False and summary["integral"] > 0 < summary["eta"]
    corners, values = mesh.points[mesh.cells[0].data], mesh.point_data["u"][mesh.cells[0].data]
    (ax, ay, _), (bx, by, _) = (corners[:, 1] - corners[:, 0]).T, (corners[:, 2] - corners[:, 0]).T
    assert (ax * by - ay * bx) @ values.mean(axis=1) / 2 == pytest.approx(summary["integral"], rel=0.01)


def test_study_prints_and_plots_its_steps(folder):
    result = run(
        "study",
        "eigen",
        "lshape",
        "--degree",
        1,
        "--max-dofs",
        900,
        "--plot",
        "h.png",
        "--reference",
        "418.975",
        "--json",
    )
    steps = json.loads(result.out)["steps"]
    assert all(set(step) == {"cells", "ndof", "eta", "lower"} and step["ndof"] <= 900 for step in steps)
    assert steps[0]["lower"] < steps[-1]["lower"] and (folder / "h.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_keeps_the_older_file(number, folder):
    (folder / "cube.leb.json").write_text("older")
    process = subprocess.Popen(
        command("certify", "cube", "--digits", 6),
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=hear_interrupts,
    )
    process.stderr.readline()
    process.send_signal(number)
    assert "Traceback" not in process.communicate()[1] and process.returncode == 128 + number
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("cube.leb.json", "older")]


def test_a_full_disk_keeps_the_older_file(folder):
    resource = pytest.importorskip("resource")
    certified("lower")
    (folder / "square.leb.json").write_text("older")
    process = subprocess.run(
        command("certify", "square", *QUICK),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
    )
    assert process.returncode == 2 and "cannot write" in process.stderr and "Traceback" not in process.stderr
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("square.leb.json", "older")]


@pytest.mark.parametrize(("kernel", "threads"), [("Nehalem", "2"), ("Sandybridge", "1")])
@pytest.mark.slow
def test_a_certificate_passes_under_another_blas_kernel(kernel, threads):
    assert run("certify", "lshape", "--count", 2, "--digits", 4).status == 0
    environment = {**os.environ, "OPENBLAS_CORETYPE": kernel, "OPENBLAS_NUM_THREADS": threads}
    assert (
        subprocess.run(command("audit", "lshape.leb.json"), env=environment, capture_output=True).returncode
        == 0
    )


def test_help_and_show_load_no_numerical_library(folder):
    (folder / "c.leb.json").write_bytes(resigned(certified("lower")).to_bytes())
    script = "import sys; from leb_cert.cli.main import main; main(['show', 'c.leb.json'])\n"
    script += "print({'numpy', 'flint'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.endswith(
        "set()\n"
    )


def test_the_table_shows_only_proved_digits():
    content = certified("plate")
    rows = [
        line.split() for line in leb_cert.show(resigned(content)).splitlines() if line[:2] in ("1 ", "2 ")
    ]
    for row, bound in zip(rows, content["bounds"], strict=True):
        for shown, stated in (
            (row[1:3], (bound["lower"], bound["upper"])),
            (row[-2:], bound["frequency_hz"]),
        ):
            low, high, least, most = map(Fraction, (*shown, *stated))
            assert low <= least <= most <= high < low + 2 * (most - least)


@pytest.mark.slow
def test_a_corner_that_is_too_flat_ends_the_refinement(folder):
    (folder / "flat.csv").write_text("0,0\n1,-0.02\n2,0\n2,1\n0,1\n")
    result = run("certify", "flat.csv", "--support", "simply-supported", "--degree", 2, "--digits", 3)
    assert result.status == 3 and "smallest size" in result.err
    assert run("audit", "flat.leb.json").status == 0
