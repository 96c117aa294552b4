"""The cards of Nastran's bulk data, in small, large and free fields."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from leb_cert.inputs.readers.decks.source import Line, Source
from leb_cert.inputs.readers.streams import integer, real
from leb_cert.inputs.validation import shown
from leb_cert.notify import Notify

BEGIN_BULK = re.compile(r"^[ \t]*+BEGIN[ \t]++BULK", re.IGNORECASE | re.MULTILINE)
_INCLUDE = re.compile(r"\s*INCLUDE\b\s*(.*)", re.IGNORECASE)
_FIRST_WORD = re.compile(r"\s*([A-Z][A-Z0-9_]*)")
_BARE_EXPONENT = re.compile(r"(?<=[0-9.])(?=[+-][0-9]+$)")
_MARK = re.compile(r"[+*]([A-Z_].*)?")
_FIELDS = 10**6


@dataclass
class Card:
    """`fields` are those after the name. `mark` is the label of the continuation that it expects."""

    name: str
    line: Line
    fields: list[str]
    mark: str

    def text(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def integer(self, index: int, default: int | None = None) -> int:
        return default if default is not None and not self.text(index) else integer(self.text(index))

    def reals(self, start: int, count: int) -> list[float]:
        """A blank is 0, and 1.5-3 is 1.5e-3."""
        words = (self.text(index) or "0" for index in range(start, start + count))
        return [real(_BARE_EXPONENT.sub("E", word)) for word in words]


def _split(text: str) -> tuple[str, list[str], str]:
    """Return a line's first field, its data, and its last field."""
    if "," in text[:16]:
        head, *fields = (field.strip() for field in text.split(","))
        count = 4 if "*" in head else 8
        while fields and not fields[-1]:
            fields.pop()
        last = fields[-1] if fields else ""
        labelled = len(fields) == count + 1 and not re.fullmatch(r"-?[0-9.].*", last)
        mark = fields.pop() if labelled or _MARK.fullmatch(last) else ""
        return head, fields + [""] * (-len(fields) % count if fields else count), mark
    text = text.expandtabs(8)
    head = text[:8].strip()
    width = 16 if "*" in head else 8
    return head, [text[start : start + width].strip() for start in range(8, 72, width)], text[72:80].strip()


def _included_name(start: str, line: Line, source: Source) -> str:
    """A name in quotes may run over several lines."""
    name = start.strip()
    if name[:1] not in ("'", '"'):
        return name.partition("$")[0].strip()
    while name.count(name[0]) < 2:
        if len(name) > 1000 or (following := next(source, None)) is None:
            raise line.error("the name of the included file has no closing quote")
        name += following.text.strip()
    return name.split(name[0])[1]


def _bulk_lines(source: Source, has_control: bool, warn: Notify) -> Iterator[Line]:
    in_bulk = not has_control
    for line in source:
        text = line.text.partition("$")[0].rstrip().upper()
        if BEGIN_BULK.fullmatch(text):
            in_bulk = True
        elif text.lstrip().startswith("BEGIN "):
            raise line.error(f"{shown(text)} is not supported; export the model in one piece")
        elif not in_bulk or not text:
            continue
        elif text.lstrip().startswith("ENDDATA"):
            if not line.file:
                return
            has_control = False
        elif include := _INCLUDE.match(line.text):
            source.include(_included_name(include[1], line, source), line)
        else:
            yield Line(text, line.number, line.file)
    if has_control:
        warn("it has no ENDDATA, so it may be cut short")


def read_cards(source: Source, has_control: bool, wanted: Collection[str], warn: Notify) -> Iterator[Card]:
    """Yield every card. Only the `wanted` ones are held to the rules, and given their continuations."""
    card = None
    for line in _bulk_lines(source, has_control, warn):
        head, fields, mark = _split(line.text)
        word = _FIRST_WORD.match(line.text)
        if word and word[1] in wanted and head.rstrip("* ") != word[1]:
            raise line.error(
                f"the fields of this {word[1]} are not in columns of 8 or 16, nor parted by commas"
            )
        if head.startswith("="):
            raise line.error("cards that are replicated with = are not supported; write them out")
        if head and head[0] not in "+*":
            if card:
                yield card
            card = Card(head.rstrip("* "), line, fields, mark)
        elif card and card.name in wanted:
            if head[1:] and card.mark.lstrip("+*") not in ("", head[1:]):
                raise line.error(f"the continuation {shown(head)} must follow its own card directly")
            if len(card.fields) > _FIELDS:
                raise line.error(f"this {card.name} is past the limit of {_FIELDS} fields")
            card.fields += fields
            card.mark = mark
    if card:
        yield card
