"""What the commands print. Text from a file or an argument never reaches the terminal as control codes."""

import json
import os
import sys
from typing import TextIO

from leb_cert.cli.spelling import spell
from leb_cert.display.text import printable


class OutputError(Exception):
    """Nothing more can be printed: a pipe is closed, or a disk is full."""


def is_live() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def _print(text: str, stream: TextIO | None, end: str = "\n") -> None:
    """The bar is erased in the same write as the text, as another process may draw it at any time."""
    if stream is None:
        return
    erase = "\x1b[K" if is_live() and stream.isatty() else ""
    try:
        stream.write(f"{erase}{text}{end}")
        stream.flush()
    except OSError as error:
        raise OutputError(error.strerror or error) from None


def clear_progress() -> None:
    _print("", sys.stderr, end="")


def as_said(text: str) -> str:
    return spell(printable(text), sys.stdout)


def say(text: str) -> None:
    clear_progress()
    _print(as_said(text), sys.stdout)


def say_json(content: object) -> None:
    _print(json.dumps(content, indent=1), sys.stdout)


def complain(text: str) -> None:
    _print(spell(printable(text), sys.stderr), sys.stderr)


def warn(text: str) -> None:
    complain(f"warning: {text}")
