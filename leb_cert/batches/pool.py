"""Many independent tasks, on local processes or on a Dask cluster."""

import os
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from typing import TypeVar

from leb_cert import limits
from leb_cert.batches.pool_dask import run_on_cluster
from leb_cert.batches.pool_local import run_locally
from leb_cert.driver.unexpected import as_error
from leb_cert.errors import LebCertError
from leb_cert.notify import Notify

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_WORKERS = 4096


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _guarded(function: Callable[[Task], Result], task: Task) -> Result | LebCertError:
    try:
        return function(task)
    except Exception as error:
        return as_error(error)


def check_workers(workers: int | None) -> None:
    if workers is not None:
        limits.require_range("the number of workers (--jobs)", workers, 1, _MOST_WORKERS)


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[tuple[int, Task]],
    workers: int | None,
    scheduler: str | None,
    warn: Notify,
    allowed_seconds: Callable[[Task], float] = lambda task: limits.SECONDS,
) -> closing[Generator[tuple[int, Result | LebCertError], None, None]]:
    """Give each task's number with its result, or with its error, as they arrive.

    At most `workers` run at once, and tasks are drawn as they are needed. One that outlasts its allowed
    seconds is given up. Leaving the `with` block stops the work.
    """
    guarded = partial(_guarded, function)
    timed = ((number, task, allowed_seconds(task)) for number, task in tasks)
    if scheduler is None:
        return closing(run_locally(guarded, timed, workers or _cores()))
    return closing(run_on_cluster(guarded, timed, workers, scheduler, warn))
