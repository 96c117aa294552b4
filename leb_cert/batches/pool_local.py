"""Local worker processes. Unlike in concurrent.futures, a killed or hung worker costs only its own task."""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Generator, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from leb_cert import files
from leb_cert.errors import UndecidedError

# A killed process can linger, as in a read from a lost network drive.
_EXIT_SECONDS = 5
_LONGEST_WAIT_SECONDS = 3600


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _serve(pipe: Connection, mailbox: Path) -> None:
    # An interrupt reaches the whole process group; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    # The parent removes this folder, so that a killed worker leaves no files.
    tempfile.tempdir = str(mailbox.parent)
    with suppress(EOFError, OSError):
        while True:
            pipe.recv()
            call = pickle.loads(mailbox.read_bytes())
            mailbox.write_bytes(pickle.dumps(call()))
            pipe.send(None)
            gc.collect()


@contextmanager
def _without_flint_threads() -> Iterator[None]:
    """A forked process would wait for ever for flint's threads, which it does not inherit."""
    import flint

    threads, flint.ctx.threads = flint.ctx.threads, 1
    try:
        yield
    finally:
        flint.ctx.threads = threads


class _Worker:
    """It runs one task after another, and so builds each reference table only once.

    Tasks and results pass through a file, and the pipe only signals. A long message would block the parent
    for as long as the worker hangs.
    """

    def __init__(self, scratch: str) -> None:
        self._mailbox = Path(tempfile.mkdtemp(dir=scratch), "mailbox")
        # Forking is unsafe beside other threads.
        forks = sys.platform == "linux" and threading.active_count() == 1
        context: Any = multiprocessing.get_context("fork" if forks else "spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, self._mailbox), daemon=True)
        with _without_flint_threads():
            self.process.start()
        far_end.close()

    def begin(self, call: Callable[[], object], seconds: float) -> None:
        files.write_atomically(self._mailbox, pickle.dumps(call))
        self._seconds, self.deadline = seconds, time.monotonic() + seconds
        # If the process is dead, `finish` says so.
        with suppress(OSError):
            self.pipe.send(None)

    def finish(self) -> Any:
        """Return the result if it is there, and else give the task up."""
        with suppress(EOFError, OSError):
            if not self.pipe.poll():
                self.stop()
                return UndecidedError(
                    f"the worker process gave no answer in {self._seconds:.0f} s; --max-time allows longer"
                )
            self.pipe.recv()
            return pickle.loads(self._mailbox.read_bytes())
        self.process.join(_EXIT_SECONDS)
        code = self.process.exitcode
        self.stop()
        if code is None:
            return UndecidedError("the worker process was lost")
        cause = f"ended with status {code}" if code >= 0 else f"was killed by signal {-code}"
        hint = ", perhaps for lack of memory" if code == -9 else ""
        return UndecidedError(f"the worker process {cause}{hint}")

    def stop(self) -> None:
        self.process.kill()
        self.process.join(_EXIT_SECONDS)
        self.pipe.close()


def _next_finished(busy: Collection[_Worker]) -> _Worker:
    """Wait until a worker has answered, has died or is overdue."""
    earliest = min(busy, key=lambda worker: worker.deadline)
    while (left := earliest.deadline - time.monotonic()) > 0:
        if ready := wait([worker.pipe for worker in busy], min(left, _LONGEST_WAIT_SECONDS)):
            return next(worker for worker in busy if worker.pipe in ready)
    return earliest


def run_locally(
    function: Callable[[Any], Any], tasks: Iterator[tuple[int, Any, float]], size: int
) -> Generator[tuple[int, Any], None, None]:
    workers: list[_Worker] = []
    busy: dict[_Worker, int] = {}

    def idle_worker() -> _Worker:
        for worker in [worker for worker in workers if worker not in busy]:
            if not worker.pipe.closed and worker.process.is_alive():
                return worker
            worker.stop()
            workers.remove(worker)
        workers.append(_Worker(scratch))
        return workers[-1]

    with tempfile.TemporaryDirectory(prefix="leb-cert-", ignore_cleanup_errors=True) as scratch:
        try:
            while True:
                for number, task, seconds in islice(tasks, size - len(busy)):
                    worker = idle_worker()
                    busy[worker] = number
                    worker.begin(partial(function, task), seconds)
                if not busy:
                    return
                worker = _next_finished(busy)
                yield busy.pop(worker), worker.finish()
        finally:
            for worker in workers:
                worker.stop()
