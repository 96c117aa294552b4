"""What the commands print. Text from a file or an argument never reaches the terminal as control codes."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from leb_cert.cli.spelling import spell
from leb_cert.display.text import name_of, printable, shortened

# Without a terminal, progress is a log; a line this often keeps it short.
_LOG_SECONDS = 2.0


class OutputError(Exception):
    """Nothing more can be printed: a pipe is closed, or a disk is full."""


def _print(text: str, stream: TextIO, end: str = "\n") -> None:
    try:
        print(text, end=end, file=stream, flush=True)
    except OSError as error:
        raise OutputError(error.strerror or error) from None


def _is_live() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def _clear_progress() -> None:
    if _is_live():
        _print("\x1b[K", sys.stderr, end="")


def as_said(text: str) -> str:
    return spell(printable(text), sys.stdout)


def say(text: str) -> None:
    _clear_progress()
    _print(as_said(text), sys.stdout)


def say_json(content: object) -> None:
    _print(json.dumps(content, indent=1), sys.stdout)


def complain(text: str) -> None:
    _clear_progress()
    _print(spell(printable(text), sys.stderr), sys.stderr)


def warn(text: str) -> None:
    complain(f"warning: {text}")


@contextmanager
def progress_display() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows a message. The first stays; on a terminal the others replace each other."""
    start, owner, live = time.monotonic(), os.getpid(), _is_live()
    last: float | None = None

    def show(message: str) -> None:
        nonlocal last
        now = time.monotonic()
        if os.getpid() != owner:
            return
        if last is None:
            last = now
            complain(message)
        elif live:
            width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            line = shortened(spell(f"[{now - start:5.1f} s] {name_of(message)}", sys.stderr), width - 1)
            # The cursor goes back to the start, so that whatever comes next overwrites the line.
            _print(f"\x1b[K{line}\r", sys.stderr, end="")
        elif now - last >= _LOG_SECONDS:
            last = now
            complain(f"[{now - start:5.1f} s] {message}")

    try:
        yield show
    finally:
        _clear_progress()
