"""A command's progress: a bar on a terminal, and else plain lines."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from leb_cert.cli.terminal import clear_progress, complain, is_live
from leb_cert.cli.ticker import encoded
from leb_cert.display.progress import Progress
from leb_cert.notify import Notify


def _start_ticker() -> subprocess.Popen[bytes] | None:
    """The work goes on without one, as where stderr is no file."""
    settings = {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONIOENCODING": sys.stderr.encoding or "utf-8"}
    with suppress(OSError, ValueError):
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "leb_cert.cli.ticker", "bar" if is_live() else "log"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=sys.stderr.fileno(),
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
        )
    return None


class _Display:
    """It starts with the first message, which comes after any prompt for a passphrase."""

    # For `jobs.calling`: it needs no reminders.
    keeps_time = True

    def __init__(self) -> None:
        self._owner, self._started = os.getpid(), False
        self._ticker: subprocess.Popen[bytes] | None = None

    def __call__(self, message: str) -> None:
        if os.getpid() != self._owner:
            return
        if not self._started:
            self._started, self._ticker = True, _start_ticker()
        if isinstance(message, Progress) and message.lasting:
            complain(message)
            message = Progress("working", message.seconds)
        if self._ticker and self._ticker.stdin:
            with suppress(OSError):
                self._ticker.stdin.write(encoded(message))

    def close(self) -> None:
        if self._ticker:
            with self._ticker:
                self._ticker.kill()
            clear_progress()


@contextmanager
def progress_display() -> Iterator[Notify]:
    display = _Display()
    try:
        yield display
    finally:
        display.close()
