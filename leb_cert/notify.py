"""How progress and warnings reach a caller."""

from collections.abc import Callable

Notify = Callable[[str], None]


def silent(message: str) -> None:
    """The default for `progress`."""
