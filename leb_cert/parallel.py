"""Run two computations side by side, where that is safe."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TypeVar

from flint import ctx

from leb_cert.deadline import out_of_time, seconds_left
from leb_cert.errors import UndecidedError

First = TypeVar("First")
Second = TypeVar("Second")

_EXIT_SECONDS = 10


def can_fork() -> bool:
    """Forking is unsafe beside other threads, flint's too, and a pool's worker has its share of the cores."""
    alone = threading.active_count() == 1 and ctx.threads == 1 and multiprocessing.parent_process() is None
    return sys.platform == "linux" and alone and len(os.sched_getaffinity(0)) > 1


def _answer(job: Callable[[], object], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        pipe.send((job(), None))
    except Exception as error:
        pipe.send((None, error))


def side_by_side(first: Callable[[], First], second: Callable[[], Second]) -> tuple[First, Second]:
    """Return both results, or raise what either raised. `second` may run in a forked process."""
    if not can_fork():
        return first(), second()
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=_answer, args=(second, writer), daemon=True)
    child.start()
    writer.close()
    try:
        own = first()
        if not reader.poll(seconds_left()):
            raise out_of_time()
        try:
            other, error = reader.recv()
        except EOFError:
            raise UndecidedError("a worker process was killed, perhaps for lack of memory") from None
        if error is not None:
            raise error
        return own, other
    finally:
        child.kill()
        child.join(_EXIT_SECONDS)
        reader.close()
