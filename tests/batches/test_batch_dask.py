import json
import signal
import socket
import sys
import time
from dataclasses import replace

import pytest

import leb_cert
from leb_cert.batches.answer_check import checked_answer
from leb_cert.batches.pool import run_tasks
from leb_cert.batches.task import Task
from leb_cert.cli.main import main

QUICK = {"degree": 1, "fixed_mesh": True, "refine": 1}
JOBS = {"defaults": QUICK, "job": [{"name": "a", "domain": "square"}]}


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
    ) as cluster:
        yield cluster


@pytest.mark.slow
def test_batch_and_audit_on_a_cluster(tmp_path, cluster, monkeypatch, capsys):
    # The worker started in another folder, so it cannot find these relative paths.
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shape.csv").write_text("0,0\n1,0\n0,1\n")
    more = [{"name": "b", "domain": "shape.csv"}, {"name": "bad", "domain": "square", "degree": 99}]
    address = cluster.scheduler_address
    result = leb_cert.batch(JOBS | {"job": JOBS["job"] + more}, "out", scheduler=address, warn=print)
    assert [job.status for job in result.jobs] == ["reached", "reached", "failed"]
    capsys.readouterr()
    assert (
        main(["audit", "out/a.leb.json", "shape.csv", "out/b.leb.json", "--json", "--scheduler", address])
        == 2
    )
    assert [entry["accepted"] for entry in json.loads(capsys.readouterr().out)["results"]] == [
        True,
        False,
        True,
    ]


@pytest.mark.slow
def test_a_killed_worker_costs_only_its_own_task(cluster):
    tasks = enumerate([0, signal.SIGKILL, 0])
    with run_tasks(signal.raise_signal, tasks, None, cluster.scheduler_address, print) as arrivals:
        results = dict(arrivals)
    assert results[0] is None and results[2] is None and "killed" in str(results[1])


@pytest.mark.slow
def test_an_unreachable_scheduler_is_a_clear_error(tmp_path):
    pytest.importorskip("distributed")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(leb_cert.InputError, match="cannot reach a Dask scheduler"):
            leb_cert.batch(JOBS, tmp_path, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_a_missing_extra_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(leb_cert.InputError, match="extra `dask`"):
        leb_cert.batch(JOBS, tmp_path, scheduler="")


def test_only_a_proved_answer_to_the_question_is_signed():
    task = Task("square", QUICK)
    answer = task.run()
    assert checked_answer(task, answer) == answer
    for other, reason in [
        (Task("triangle", QUICK), "another problem"),
        (Task("square", QUICK | {"poisson": "0.3"}), "another problem"),
        (Task("square", QUICK | {"count": 2}), "other eigenvalues"),
        (Task("square", QUICK | {"degree": 2}), "another degree"),
    ]:
        assert reason in str(checked_answer(other, answer))
    content = json.loads(answer.data)
    content["bounds"][0]["lower"] = content["bounds"][0]["upper"]
    assert "not signed: bound 1" in str(
        checked_answer(task, replace(answer, data=json.dumps(content).encode()))
    )
    assert "wider" in checked_answer(Task("square", QUICK | {"digits": 9}), answer).shortfall


@pytest.fixture
def empty_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


def test_an_adaptive_cluster_grows(empty_cluster):
    empty_cluster.adapt(minimum=1, maximum=3, interval="50ms")
    with run_tasks(
        time.sleep, enumerate([0.05] * 40), None, empty_cluster.scheduler_address, print
    ) as arrivals:
        sizes = [len(empty_cluster.workers) for _, result in arrivals if result is None]
    assert len(sizes) == 40 and max(sizes) > 1


@pytest.mark.parametrize(("workers", "reason"), [(0, "had no workers"), (1, "gave no result")])
def test_a_cluster_that_does_not_answer_is_given_up(empty_cluster, workers, reason):
    if workers:
        empty_cluster.scale(workers)
        empty_cluster.wait_for_workers(workers, timeout=60)
    address = empty_cluster.scheduler_address
    with run_tasks(time.sleep, enumerate([2] * 3), 1, address, print, lambda task: 0.1) as arrivals:
        assert [reason in str(result) for _, result in arrivals] == [True] * 3
