"""`buckle` and `deflect` on the command line, and their certificates in the other commands."""

import csv
import json
from fractions import Fraction

import pytest

import leb_cert
from leb_cert.batches.answer_check import checked_answer
from leb_cert.batches.task import Task
from tests.support import quiet, run

STEEL = [
    "--young",
    "210GPa",
    "--thickness",
    "10mm",
    "--poisson",
    "0.3",
    "--support",
    "simply-supported",
    "--digits",
    "2",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_buckle_takes_negative_forces_and_gives_the_critical_stress(tmp_path):
    result = run("buckle", "square", "--membrane", "-1e3,4e3,0", *STEEL, "--json")
    content = json.loads(result.out)
    assert result.status == 0 and content["buckles"] and content["file"] == "square.leb.json"
    # The first mode has one half-wave each way: 4π² D / (4000 − 1000).
    assert float(content["bounds"][0]["lower"]) < 253.0668 < float(content["bounds"][0]["upper"])
    low, high = map(float, content["critical_stress"]["xx"])
    assert -25.6e6 < low < -25.30668e6 < high < -25e6
    assert "critical stress σyy  101." in run("show", "square.leb.json").out
    assert run("report", "square.leb.json", "-o", "page.html").status == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    assert (
        "Buckling mode 1" in page
        and "Load factor 1 lies between" in page
        and "Hz" not in page.split("<img")[0]
    )


def test_deflect_gives_metres_in_json_and_a_handy_unit_in_text(tmp_path):
    result = run(
        "deflect", "square", "--pressure", "-5kPa", "--at", "0.5,0.5", "--at", "-0,0", *STEEL, "--json"
    )
    content = json.loads(result.out)
    centre, corner = content["deflections"]
    assert result.status == 0 and centre["at"] == ["0.5", "0.5"] and corner["upper"] == "0"
    assert float(centre["lower"]) < -1.0562117e-3 < float(centre["upper"])
    assert float(content["largest"][0]) < 1.0562117e-3 < float(content["largest"][1])
    row = next(line for line in run("show", "square.leb.json").out.splitlines() if "u at (0.5" in line)
    low, high, unit = row.split()[4:7]
    assert unit == "mm" and Fraction(low) <= 1000 * Fraction(centre["lower"]) < Fraction(high) < -1
    assert run("report", "square.leb.json", "-o", "page.html").status == 0
    assert "The deflected shape" in (tmp_path / "page.html").read_text("utf-8")


def test_two_lone_coordinates_are_no_point():
    result = run("deflect", "square", "--pressure", 1, "--at", "0.5", "--at", "0.5")
    assert result.status == 2 and "two coordinates" in result.err


JOBS = {
    "defaults": {"domain": "square", "digits": 1, "count": 2},
    "job": [
        {"name": "pushed", "command": "buckle", "membrane": [1, 1, 0]},
        {"name": "pulled", "command": "buckle", "membrane": [-1, 0, 0]},
        {"name": "lifted", "command": "deflect", "pressure": -1, "at": [[0.5, 0.5]]},
    ],
}


@pytest.mark.slow
def test_a_batch_takes_every_kind(tmp_path):
    first = leb_cert.batch(JOBS, "out", workers=1)
    with first.summary.open(encoding="utf-8", newline="") as summary:
        rows = list(csv.DictReader(summary))
    kinds = ["load factor"] * 2 + ["does not buckle", "deflection", "largest deflection", "compliance"]
    assert first.reached and [row["quantity"] for row in rows] == kinds
    assert float(rows[3]["lower"]) < -0.001265319 < float(rows[3]["upper"]) and rows[3]["x"] == "0.5"
    again = leb_cert.batch(JOBS, "out", workers=1)
    assert all(job.skipped for job in again.jobs) and again.jobs[2].deflections == first.jobs[2].deflections


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        ({"command": "bend"}, "unknown command"),
        ({"at": [[0, 0]]}, 'goes with command = "deflect"'),
        ({"command": "deflect", "count": 2}, "no option of deflect"),
    ],
)
def test_a_job_must_suit_its_command(job, cause):
    with pytest.raises(leb_cert.InputError, match=cause):
        leb_cert.batch({"job": [{"name": "a", "domain": "square", **job}]}, "out", warn=quiet)


def test_a_workers_answer_must_be_for_the_same_question_and_points():
    def task(command, loads, **options):
        return Task("square", {"digits": 1, **options}, loads, command)

    pulled = task("buckle", {"membrane": [-1, 0, 0]})
    answer = pulled.run()
    assert checked_answer(pulled, answer) is answer
    assert "another problem" in str(checked_answer(task("certify", {"membrane": [-1, 0, 0]}), answer))
    pressed = task("deflect", {"pressure": 1}, at=["0.5,0.5"])
    answer = pressed.run()
    assert checked_answer(pressed, answer) is answer
    assert "other points" in str(checked_answer(task("deflect", {"pressure": 1}, at=["0.5,0.5"] * 2), answer))
