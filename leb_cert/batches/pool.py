"""Many independent tasks, on local processes or on a Dask cluster."""

import os
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from functools import partial
from typing import TypeVar

from leb_cert import limits
from leb_cert.batches.pool_dask import run_on_cluster
from leb_cert.batches.pool_local import run_locally
from leb_cert.errors import InternalError, LebCertError, UndecidedError
from leb_cert.notify import Notify

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_WORKERS = 4096


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _guarded(function: Callable[[Task], Result], task: Task) -> Result | LebCertError:
    try:
        return function(task)
    except LebCertError as error:
        # A fresh error has no traceback, which would keep the task's matrices alive.
        return type(error)(str(error))
    except MemoryError:
        return UndecidedError("out of memory")
    except Exception as error:
        return InternalError(f"unexpected {type(error).__name__}: {error}")


def check_workers(workers: int | None) -> None:
    if workers is not None:
        limits.require_range("the number of workers (--jobs)", workers, 1, _MOST_WORKERS)


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[tuple[int, Task]],
    workers: int | None,
    scheduler: str | None,
    warn: Notify,
) -> closing[Generator[tuple[int, Result | LebCertError], None, None]]:
    """Give each task's number with its result, or with its error, as they arrive.

    At most `workers` run at once, and a task is drawn only when it can start. Leaving the `with` block
    stops the work.
    """
    guarded = partial(_guarded, function)
    if scheduler is None:
        return closing(run_locally(guarded, iter(tasks), workers or _cores()))
    return closing(run_on_cluster(guarded, iter(tasks), workers, scheduler, warn))
