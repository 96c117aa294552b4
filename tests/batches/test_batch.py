import csv
import json
import multiprocessing
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import leb_cert
from leb_cert.batches.pool import run_tasks
from leb_cert.batches.summary import write_summary
from leb_cert.cli.main import main
from tests.support import hear_interrupts

QUICK = {"degree": 1, "fixed_mesh": True, "refine": 1}


def jobs(*tables):
    return {"defaults": QUICK, "job": list(tables)}


def summary(folder):
    with open(folder / "summary.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_failure_loses_no_other_result_and_names_stay_text(tmp_path):
    result = leb_cert.batch(
        jobs(
            {"name": "crossed", "polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]},
            {"name": "=1+1/../x", "domain": "square", "count": 2},
            {"name": "absent", "domain": "sqare"},
            {"name": "short", "domain": "square", "digits": 12},
        ),
        tmp_path,
        warn=print,
    )
    assert [job.status for job in result.jobs] == ["failed", "reached", "failed", "short"]
    good, rows = result.jobs[1], summary(tmp_path)
    assert good.file.parent == tmp_path and leb_cert.audit(good.file).accepted
    stated = json.loads(good.file.read_text())["bounds"]
    assert [(r["name"], r["lower"], r["upper"]) for r in rows[1:3]] == [
        ("'=1+1/../x", bound["lower"], bound["upper"]) for bound in stated
    ]
    assert "did you mean 'square'" in rows[3]["error"] and rows[4]["error"] == "the mesh is fixed"


def test_a_rerun_repeats_only_what_changed(tmp_path):
    shape, output = tmp_path / "shape.csv", tmp_path / "out"
    shape.write_text("0,0\n1,0\n0,1\n")
    tables = [{"name": name, "domain": "triangle"} for name in ("same", "option", "cut", "edited")]
    tables += [{"name": "input", "domain": shape}, {"name": "short", "domain": "triangle", "digits": 12}]
    first = leb_cert.batch(jobs(*tables), output, warn=print).jobs
    tables[1]["count"] = 2
    first[2].file.write_bytes(first[2].file.read_bytes()[:100])
    first[3].file.write_text(first[3].file.read_text().replace(first[3].bounds[0]["lower"], "1"))
    shape.write_text("0,0\n2,0\n0,1\n")
    second = leb_cert.batch(jobs(*tables), output, warn=print).jobs
    assert [job.skipped for job in second] == [True, False, False, False, False, True]
    assert [job.status for job in second] == ["reached"] * 5 + ["short"]
    assert second[3].bounds == first[3].bounds and second[4].bounds != first[4].bounds


@pytest.mark.parametrize(("line", "status"), [("", 0), ("digits = 12", 3), ("degree = 99", 2)])
def test_exit_statuses(tmp_path, capsys, line, status):
    (tmp_path / "jobs.toml").write_text(f'[[job]]\nname = "a"\ndomain = "square"\nfixed-mesh = true\n{line}')
    assert main(["batch", str(tmp_path / "jobs.toml"), "-o", str(tmp_path), "--json"]) == status
    assert json.loads(capsys.readouterr().out)["reached"] == (status == 0)


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "summary.csv").write_text("0,0\n1,0\n0,1\n")
    with pytest.raises(leb_cert.InputError, match="is an input file"):
        leb_cert.batch(jobs({"name": "a", "domain": tmp_path / "summary.csv"}), tmp_path)


def test_a_killed_worker_costs_only_its_own_task():
    # Signal 0 and SIGINT do nothing to a worker.
    signals = [0, signal.SIGKILL, signal.SIGINT, signal.SIGKILL, -1, 0]
    with run_tasks(signal.raise_signal, enumerate(signals), 2, None, print) as arrivals:
        results = dict(arrivals)
    assert [results[number] for number in (0, 2, 5)] == [None] * 3
    assert all("killed by signal 9" in str(results[number]) for number in (1, 3))
    assert isinstance(results[4], leb_cert.InternalError)
    assert not multiprocessing.active_children()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_an_interrupt_stops_the_workers_and_keeps_what_is_finished(tmp_path, number):
    (tmp_path / "jobs.toml").write_text(
        '[[job]]\nname = "quick"\ndomain = "square"\nsupport = "right=free"\nfixed-mesh = true\n'
        '[[job]]\nname = "long"\ndomain = "fichera"\ndigits = 8\n'
    )
    command = [sys.executable, "-m", "leb_cert", "batch", "jobs.toml", "-o", ".", "--jobs", "2"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=hear_interrupts,
    ) as process:
        # A job's warning is shown once its certificate is written.
        next(line for line in process.stderr if line.startswith("warning: quick"))
        process.send_signal(number)
        assert process.wait(60) == 128 + number
        assert "Traceback" not in process.stderr.read()
    assert [row["status"] for row in summary(tmp_path)][1] == "unfinished"
    assert leb_cert.audit(tmp_path / "quick.leb.json").accepted
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_many_files_are_audited_in_order_whatever_their_faults(tmp_path, capsys):
    good, false, junk = (tmp_path / name for name in ("good", "false", "junk"))
    content = json.loads(leb_cert.certify("square", output=good, warn=print, **QUICK).certificate.to_bytes())
    content["bounds"][0]["lower"] = content["bounds"][0]["upper"]
    false.write_text(json.dumps(content))
    junk.write_text("{")
    paths = list(map(str, [tmp_path / "absent", good, junk, false, good, tmp_path / "absent"]))
    capsys.readouterr()
    assert main(["audit", *paths, "--json", "--jobs", "2"]) == 2
    results = json.loads(capsys.readouterr().out)["results"]
    assert [result["file"] for result in results] == paths
    assert [result["proved"] for result in results] == [False, True, False, False, True, False]
    assert main(["audit", str(false), str(good)]) == 1
    assert main(["audit", str(good), str(good)]) == 0


@pytest.mark.slow
def test_the_example(tmp_path):
    assert leb_cert.batch(Path(__file__).parents[2] / "examples" / "jobs.toml", tmp_path).reached


@pytest.mark.parametrize("text", ["a;=1+1", "a,+1", "a\t=1", 'a;" @x', "a;;-1;=2", "a\r\n=1", " =1"])
def test_no_splitting_of_the_summary_gives_a_formula(text, tmp_path):
    job = leb_cert.JobResult(text, "failed", Path(text), error=leb_cert.InputError(text))
    write_summary(tmp_path / "summary.csv", [job])
    cells = re.split(r"[;,\t\n]", (tmp_path / "summary.csv").read_text("utf-8"))
    assert [cell for cell in cells if cell.lstrip('" ').startswith(tuple("=+-@"))] == []
