"""Text from a user or a file, made harmless: no control codes, and no marks that reorder what is shown."""


def printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def name_of(path: object) -> str:
    """A name on one line, so that it cannot pose as a verdict."""
    return printable(str(path)).replace("\n", "\\n")


def shortened(text: str, most: int) -> str:
    """Return at most `most` characters, with a mark if any were cut."""
    return text if len(text) <= most else f"{text[: max(most - 3, 0)]}..."
