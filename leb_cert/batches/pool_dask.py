"""The workers of a Dask cluster."""

import logging
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from leb_cert.errors import InputError, UndecidedError
from leb_cert.notify import Notify

_CONNECT_SECONDS = 5
_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")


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
                client.close()


def _outcome(future: Any) -> Any:
    """The task guards itself, so any exception here comes from the cluster."""
    from distributed import CancelledError, KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return UndecidedError("each worker that tried this was killed, perhaps for lack of memory")
    except CancelledError:
        return UndecidedError("the Dask scheduler was lost, or it cancelled this task")
    except Exception as error:
        return UndecidedError(f"the Dask cluster failed: {type(error).__name__}: {error}")
    finally:
        future.release()


def run_on_cluster(
    function: Callable[[Any], Any],
    tasks: Iterator[tuple[int, Any]],
    most: int | None,
    address: str,
    warn: Notify,
) -> Generator[tuple[int, Any], None, None]:
    with _connected(address) as client:
        from distributed import as_completed

        running: dict[Any, int] = {}
        waiting: dict[int, Any] = {}
        arrivals, warned = as_completed(loop=client.loop), False
        while True:
            try:
                threads = sum(client.nthreads().values())
                # Dask blames a worker's death on every task queued there, so by default none has to queue.
                waiting.update(islice(tasks, max((most or threads or 1) - len(running), 0)))
                for number in list(waiting):
                    future = client.submit(function, waiting[number], pure=False)
                    arrivals.add(future)
                    running[future] = number
                    del waiting[number]
            except Exception as error:
                lost = UndecidedError(f"the Dask scheduler was lost: {error}")
                yield from ((number, lost) for number in [*running.values(), *waiting])
                yield from ((number, lost) for number, _ in tasks)
                return
            if not running:
                return
            if not threads and not warned:
                warn(f"the scheduler at {address} has no workers yet; waiting for one")
                warned = True
            future = next(arrivals)
            yield running.pop(future), _outcome(future)
