"""File names for jobs, safe on every common file system."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from leb_cert.errors import InputError

# Even at four bytes a letter, this stays within the usual 255 bytes.
_LONGEST = 56
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _stem(name: str, contested: bool) -> str:
    plain = re.sub(r"[^\w.-]+|\.{2,}", "_", name).strip("._-")[:_LONGEST]
    plain = f"_{plain}" if _WINDOWS_DEVICE.match(plain) else plain or "job"
    if plain == name and not contested:
        return name
    return f"{plain}-{hashlib.sha256(name.encode(errors='backslashreplace')).hexdigest()[:8]}"


def file_names(names: Sequence[str]) -> list[str]:
    """A plain name is kept. Any other gets a hash of itself, so the order of the jobs does not matter."""
    uses = Counter(map(_folded, names))
    stems = [_stem(name, uses[_folded(name)] > 1 and name != _folded(name)) for name in names]
    for stem, count in Counter(map(_folded, stems)).items():
        if count > 1:
            raise InputError(f"{count} jobs would write to {stem}.leb.json; rename one")
    return [f"{stem}.leb.json" for stem in stems]
