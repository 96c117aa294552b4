import multiprocessing
import os
import signal
import subprocess
import sys
import time

import pytest

from leb_cert import InputError, UndecidedError
from leb_cert.batches import audit_files
from leb_cert.batches.pool import run_tasks
from leb_cert.driver import keys
from tests.support import DATA, run


def test_a_hung_worker_costs_only_its_own_task():
    allowed = {0: float("inf"), 999: 0.2}
    with run_tasks(time.sleep, enumerate([0, 999, 0]), 1, None, print, allowed.get) as arrivals:
        results = dict(arrivals)
    assert results[0] is None and results[2] is None and isinstance(results[1], UndecidedError)
    assert not multiprocessing.active_children()


def test_a_stopped_worker_cannot_block_a_large_task():
    def tasks():
        yield 0, b""
        (worker,) = multiprocessing.active_children()
        os.kill(worker.pid, signal.SIGSTOP)
        yield 1, bytes(2**22)

    with run_tasks(len, tasks(), 1, None, print, lambda task: 0.2 if task else 60) as arrivals:
        results = dict(arrivals)
    assert results[0] == 0 and "no answer" in str(results[1])


def hang(*args, **kwargs):
    time.sleep(999)


def test_many_audits_end_with_their_time(monkeypatch, tmp_path):
    monkeypatch.setattr(audit_files, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(audit_files, "_audit_content", hang)
    os.mkfifo(pipe := tmp_path / "pipe")
    result = run("audit", DATA / "released" / "1-plate.leb.json", pipe, "--max-time", 0.2)
    # Let the abandoned reader go.
    pipe.write_bytes(b"")
    assert result.status == 2 and "gave no answer" in result.err and "did not finish" in result.err


def test_workers_do_not_wait_for_the_parents_flint_threads():
    script = """
import flint
from leb_cert.batches.pool import run_tasks
def square(n):
    matrix = flint.arb_mat(n, n, range(n * n)) / 3
    return (matrix * matrix).nrows()
flint.ctx.threads, flint.ctx.prec = 2, 200
with run_tasks(square, [(0, 60)], 1, None, print, lambda task: 20) as arrivals:
    print(dict(arrivals), flint.ctx.threads)
"""
    if sys.platform != "linux":
        pytest.skip("workers are forked only on Linux")
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert process.stdout == "{0: 60} 2\n"


def test_a_silent_pipe_gives_no_passphrase(monkeypatch):
    monkeypatch.setattr(keys, "_PIPE_SECONDS", 0.01)
    monkeypatch.delenv(keys.PASSPHRASE_VARIABLE, raising=False)
    reader, writer = os.pipe()
    with open(reader) as silent, open(writer, "w"), pytest.raises(InputError, match="needs a passphrase"):
        monkeypatch.setattr(sys, "stdin", silent)
        keys._secret(None, "key")
