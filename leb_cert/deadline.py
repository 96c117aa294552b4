"""One time limit for all the work below a call."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from leb_cert import limits
from leb_cert.errors import UndecidedError

_DEADLINE: ContextVar[float | None] = ContextVar("deadline", default=None)
# A longer timeout overflows in the system's calls.
_LONGEST_WAIT = 2e6


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _DEADLINE.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def seconds_left() -> float:
    """Return how long a wait may last. Without a time limit, that is the default limit of one proof."""
    deadline = _DEADLINE.get()
    return limits.SECONDS if deadline is None else min(max(deadline - time.monotonic(), 0), _LONGEST_WAIT)


def out_of_time() -> UndecidedError:
    return UndecidedError("the proof ran out of time; --max-time allows a longer one")


def check_time() -> None:
    if seconds_left() <= 0:
        raise out_of_time()
