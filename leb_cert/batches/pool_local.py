"""Local worker processes. Unlike in concurrent.futures, a killed worker costs only its own task."""

import gc
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any

from leb_cert.errors import UndecidedError


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _serve(function: Callable[[Any], Any], pipe: Connection, scratch: str) -> None:
    # An interrupt reaches the whole process group; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    # The parent removes this folder, so that a killed worker leaves no files.
    tempfile.tempdir = scratch
    with suppress(EOFError, OSError):
        while True:
            pipe.send(function(pipe.recv()))
            gc.collect()


class _Worker:
    """It runs one task after another, and so builds each reference table only once."""

    def __init__(self, function: Callable[[Any], Any], scratch: str) -> None:
        # Forking is unsafe beside other threads.
        forks = sys.platform == "linux" and threading.active_count() == 1
        context: Any = multiprocessing.get_context("fork" if forks else "spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(function, far_end, scratch), daemon=True)
        self.process.start()
        far_end.close()

    def send(self, task: object) -> None:
        # If the process is dead, `receive` says so.
        with suppress(OSError):
            self.pipe.send(task)

    def receive(self) -> Any:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            code = self.process.exitcode
            cause = f"ended with status {code}" if code >= 0 else f"was killed by signal {-code}"
            hint = ", perhaps for lack of memory" if code == -9 else ""
            return UndecidedError(f"the worker process {cause}{hint}")

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def run_locally(
    function: Callable[[Any], Any], tasks: Iterator[tuple[int, Any]], size: int
) -> Generator[tuple[int, Any], None, None]:
    workers: list[_Worker] = []
    busy: dict[Any, tuple[int, _Worker]] = {}

    def idle_worker() -> _Worker:
        for worker in [worker for worker in workers if worker.pipe not in busy]:
            if worker.process.is_alive():
                return worker
            worker.stop()
            workers.remove(worker)
        workers.append(_Worker(function, scratch))
        return workers[-1]

    with tempfile.TemporaryDirectory(prefix="leb-cert-", ignore_cleanup_errors=True) as scratch:
        try:
            while True:
                for number, task in islice(tasks, size - len(busy)):
                    worker = idle_worker()
                    busy[worker.pipe] = number, worker
                    worker.send(task)
                if not busy:
                    return
                for pipe in wait(list(busy)):
                    number, worker = busy.pop(pipe)
                    yield number, worker.receive()
        finally:
            for worker in workers:
                worker.stop()
