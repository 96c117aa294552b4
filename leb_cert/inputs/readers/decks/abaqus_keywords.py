"""The keywords of an Abaqus or CalculiX deck, each with its lines of data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from leb_cert import limits
from leb_cert.errors import InputError
from leb_cert.inputs.readers.decks.source import Line, Source

_OUTSIDE_QUOTES = re.compile(r'(?:^|,)((?:[^,"]++|"[^"]*+"?)*+)')
_WITH_DATA_FILE = ("NODE", "ELEMENT", "NSET", "ELSET")
_KEYWORDS = 200_000


def split_fields(text: str) -> list[str]:
    """Split at commas. A comma at the end adds no field."""
    parts = _OUTSIDE_QUOTES.findall(text) if '"' in text else text.split(",")
    fields = [part.strip().replace('"', "") for part in parts]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _plain(word: str) -> str:
    return "".join(word.upper().split())


@dataclass
class Keyword:
    """Its name and those of its parameters are in capitals, without spaces."""

    name: str
    parameters: dict[str, str]
    line: Line
    data: list[Line] = field(default_factory=list)

    def required(self, parameter: str) -> str:
        if not self.parameters.get(parameter):
            raise InputError(f"*{self.name} needs {parameter}=")
        return self.parameters[parameter]


def _keyword(text: str, line: Line) -> Keyword:
    name, *entries = split_fields(text) or [""]
    pairs = (entry.partition("=") for entry in entries)
    return Keyword(_plain(name), {_plain(key): value.strip() for key, _, value in pairs}, line)


def _continues(text: str) -> bool:
    """A keyword line that ends in a comma goes on, unless data follows all the same."""
    return "=" in text or _plain(text).rstrip(",") in ("GENERATE", "INTERNAL", "UNSORTED")


def read_keywords(source: Source) -> Iterator[Keyword]:
    keyword, unfinished, count = None, False, 0
    for line in source:
        text = line.text.strip()
        if not text or text.startswith("**"):
            continue
        if text.startswith("*"):
            found, count = _keyword(text[1:], line), count + 1
            limits.require_range("the number of keywords", count, 0, _KEYWORDS)
            if found.name != "INCLUDE":
                if keyword:
                    yield keyword
                keyword = found
            unfinished = text.endswith(",")
        elif unfinished and _continues(text):
            found.parameters |= _keyword("," + text, line).parameters
            unfinished = text.endswith(",")
        else:
            unfinished = False
            if keyword:
                keyword.data.append(line)
            continue
        if found.name in ("INCLUDE", *_WITH_DATA_FILE) and "INPUT" in found.parameters:
            source.include(found.parameters.pop("INPUT"), line)
        elif found.name == "INCLUDE" and not unfinished:
            raise line.error("*INCLUDE needs INPUT=")
    if keyword:
        yield keyword
