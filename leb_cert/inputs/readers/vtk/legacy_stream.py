"""The lines and arrays of a legacy VTK file, in text or binary."""

import re

import numpy as np

from leb_cert.errors import InputError
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.readers.streams import CUT_SHORT, Numbers, whole
from leb_cert.inputs.validation import shown

_DTYPES = {
    **dict.fromkeys(["char", "signed_char"], "i1"),
    **{"unsigned_char": "u1", "short": "i2", "unsigned_short": "u2", "int": "i4", "unsigned_int": "u4"},
    **{"long": "i8", "unsigned_long": "u8", "vtkidtype": "i4", "float": "f4", "double": "f8"},
    **{f"vtktypeint{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"vtktypeuint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
}
_STRINGS = ("string", "utf8_string")
_LINE = re.compile(rb"\s*+([^\n]{0,1000})\n?")
_METADATA = re.compile(rb"\s*+METADATA[ \r]*\n", re.IGNORECASE)
_COMPONENT_NAMES = re.compile(rb"COMPONENT_NAMES[ \r]*\n", re.IGNORECASE)
_UP_TO_BLANK_LINE = re.compile(rb"(?:[ \t]*+\S[^\n]*+\n?)*+")


def is_numeric(kind: str) -> bool:
    return kind.lower() in _DTYPES


class LegacyStream:
    def __init__(self, data: bytes, position: int, binary: bool) -> None:
        self.data, self.position, self.binary = data, position, binary

    def _match(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        if found := pattern.match(self.data, self.position):
            self.position = found.end()
        return found

    def _repeated(self, pattern: bytes, count: int) -> bytes:
        if count > len(self.data) or not (
            found := self._match(re.compile(b"(?:%s){%d}+" % (pattern, count)))
        ):
            raise InputError(CUT_SHORT)
        return found[0]

    def _bytes(self, count: int) -> bytes:
        if count > len(self.data) - self.position:
            raise InputError(CUT_SHORT)
        self.position += count
        return self.data[self.position - count : self.position]

    def words(self) -> list[str]:
        """Return the words of the next line that is not blank, or none at the end of the file."""
        line = self._match(_LINE)
        return line[1].decode(errors="replace").split() if line else []

    def words_after(self, keyword: str) -> list[str] | None:
        """Take the next line only if it starts with this keyword."""
        start, words = self.position, self.words()
        if words and words[0].upper() == keyword:
            return words[1:]
        self.position = start
        return None

    def _skip_metadata(self, components: int) -> None:
        if self._match(_METADATA):
            if self._match(_COMPONENT_NAMES):
                self._repeated(rb"[^\n]*+\n", components)
            self._match(_UP_TO_BLANK_LINE)

    def _skip_binary_string(self) -> None:
        # The top two bits of a string's length say how many bytes the length has.
        first = self._bytes(1)[0]
        rest = self._bytes((8 >> (first >> 6)) - 1)
        self._bytes(int.from_bytes(bytes([first & 0x3F]) + rest))

    def _raw(self, kind: str, count: int) -> bytes:
        if kind == "variant" or (kind in _STRINGS and not self.binary):
            return self._repeated(rb"[^\n]*+\n", count)
        if kind in _STRINGS:
            for _ in range(count):
                self._skip_binary_string()
            return b""
        if kind != "bit" and kind not in _DTYPES:
            raise InputError(f"the data type {shown(kind)} is unknown")
        if not self.binary:
            return self._repeated(rb"\s*+\S++", count)
        return self._bytes((count + 7) // 8 if kind == "bit" else count * np.dtype(_DTYPES[kind]).itemsize)

    def skip(self, kind: str, tuples: int, components: int) -> None:
        self._raw(kind.lower(), tuples * components)
        self._skip_metadata(components)

    def array(self, kind: str, tuples: int, components: int = 1) -> Array:
        """Text is read in double precision, whatever its declared type."""
        if not is_numeric(kind):
            raise InputError(f"{shown(kind)} is not a type of number")
        raw, dtype = self._raw(kind.lower(), tuples * components), np.dtype(">" + _DTYPES[kind.lower()])
        self._skip_metadata(components)
        if self.binary:
            return np.frombuffer(raw, dtype)
        numbers = Numbers(raw)
        values = numbers.take(tuples * components)
        numbers.finish()
        return values if dtype.kind == "f" or not (np.abs(values) < 2**53).all() else whole(values)
