"""The workers of a Dask cluster."""

import logging
import time
import warnings
from collections.abc import Callable, Collection, Generator, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import Any

from leb_cert.errors import InputError, UndecidedError
from leb_cert.notify import Notify

_CONNECT_SECONDS = 5
_REPLY_SECONDS = 120
_NO_WORKER_SECONDS = 1800
_POLL_SECONDS = 0.02
_RECOUNT_SECONDS = 1.0
# An adaptive cluster grows only if tasks queue. Dask asks for one worker for ten of unknown length.
_QUEUED = 32
_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")

# A task with its number and its allowed seconds.
_Timed = tuple[int, Any, float]


class _KilledError(UndecidedError):
    """Dask blames the task for the death of its workers."""


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for what we report in a line: an interrupt, or a lost connection."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install leb-cert with its extra `dask`") from None
    # With no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"the scheduler must be an address such as tcp://127.0.0.1:8786, not {address!r}")
    # Made in two steps so that it can be closed if it fails to connect; left open, it hangs Python's exit.
    client: Any = Client.__new__(Client)
    with _quiet():
        try:
            try:
                client.__init__(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except Exception as error:
                raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
            yield client
        finally:
            # This cancels whatever has not started.
            with suppress(Exception):
                client.close(timeout=2 * _CONNECT_SECONDS)


def _outcome(future: Any) -> Any:
    """The task guards itself, so any exception here comes from the cluster."""
    from distributed import CancelledError, KilledWorker

    try:
        return future.result(_REPLY_SECONDS)
    except KilledWorker:
        return _KilledError("each worker that tried this was killed, perhaps for lack of memory")
    except CancelledError:
        return UndecidedError("the Dask scheduler was lost, or it cancelled this task")
    except Exception as error:
        return UndecidedError(f"the Dask cluster failed: {type(error).__name__}: {error}")
    finally:
        future.release()


class _Dispatcher:
    """Once the cluster has failed as a whole, `_failure` is the result of every task that is left."""

    def __init__(self, client: Any, function: Callable[[Any], Any], address: str, warn: Notify) -> None:
        self._client, self._function, self._address, self._warn = client, function, address, warn
        self._failure: UndecidedError | None = None
        self._warned = False

    def run(self, tasks: Iterator[_Timed], window: Callable[[int], int]) -> Iterator[tuple[_Timed, Any]]:
        """Keep `window(threads)` tasks with the scheduler, and yield each with its result."""
        submitted: dict[Any, _Timed] = {}
        drawn: list[_Timed] = []
        quiet_since, had_workers = time.monotonic(), False
        while self._failure is None:
            with self._noting_failure():
                threads = sum(self._client.nthreads(callback_timeout=_REPLY_SECONDS).values())
            if self._failure is not None:
                break
            drawn += islice(tasks, max(window(threads) - len(submitted), 0))
            with self._noting_failure():
                while drawn:
                    future = self._client.submit(self._function, drawn[0][1], pure=False)
                    submitted[future] = drawn.pop(0)
            if not submitted:
                break
            if had_workers != bool(threads):
                quiet_since, had_workers = time.monotonic(), bool(threads)
            if finished := _finished(submitted):
                for future in finished:
                    yield submitted.pop(future), _outcome(future)
                quiet_since = time.monotonic()
            else:
                allowed = max(seconds for _, _, seconds in submitted.values())
                self._judge_silence(time.monotonic() - quiet_since, allowed, had_workers)
        for task in chain(submitted.values(), drawn, tasks):
            yield task, self._failure

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._failure = UndecidedError(f"the Dask scheduler was lost: {str(error) or 'no reply'}")

    def _judge_silence(self, seconds: float, allowed: float, has_workers: bool) -> None:
        """When a queued task starts is not known here, so the clock runs from the last result."""
        if has_workers:
            if seconds > allowed:
                self._failure = UndecidedError(f"the Dask cluster gave no result in {seconds:.0f} s")
        elif seconds > (patience := min(allowed, _NO_WORKER_SECONDS)):
            self._failure = UndecidedError(f"the Dask scheduler had no workers for {seconds:.0f} s")
        elif not self._warned:
            self._warn(f"the scheduler at {self._address} has no workers yet; waiting up to {patience:.0f} s")
            self._warned = True


def _finished(futures: Collection[Any]) -> list[Any]:
    """Return those that are done, or none after a short wait."""
    deadline = time.monotonic() + _RECOUNT_SECONDS
    while not (done := [future for future in futures if future.done()]) and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
    return done


def run_on_cluster(
    function: Callable[[Any], Any], tasks: Iterator[_Timed], most: int | None, address: str, warn: Notify
) -> Generator[tuple[int, Any], None, None]:
    with _connected(address) as client:
        dispatcher, suspects = _Dispatcher(client, function, address, warn), []
        for task, result in dispatcher.run(tasks, lambda threads: most or 2 * threads + _QUEUED):
            if isinstance(result, _KilledError):
                suspects.append(task)
            else:
                yield task[0], result
        # Dask blames a worker's death on every task that was queued there. So these run again, with no queue.
        for task, result in dispatcher.run(
            iter(suspects), lambda threads: min(most or threads, threads) or 1
        ):
            yield task[0], result
