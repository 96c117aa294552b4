"""Support words, and which part of the boundary gets which."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from leb_cert.errors import InputError
from leb_cert.geometry.vectors import Array
from leb_cert.inputs.validation import is_list, shown, unknown
from leb_cert.model.problem import Support

SupportArgument = str | Sequence[str] | Mapping[str, str] | None

# These are only suggested, since "fixed" and "supported" mean different things in different books.
_LIKELY_MEANING = {
    **dict.fromkeys(["c", "fixed", "built-in", "encastre"], Support.CLAMPED),
    **dict.fromkeys(["s", "ss", "simple", "simply", "pinned", "hinged"], Support.SIMPLY_SUPPORTED),
    **dict.fromkeys(["g", "sliding", "symmetry"], Support.GUIDED),
    "f": Support.FREE,
}
_SIDE_NAMES = {
    2: [("left", "right"), ("bottom", "top")],
    3: [("left", "right"), ("front", "back"), ("bottom", "top")],
}


def parse_support(word: object) -> Support:
    plain = "-".join(word.lower().replace("_", " ").split()) if isinstance(word, str) else ""
    try:
        return Support(plain)
    except ValueError:
        meant = str(_LIKELY_MEANING[plain]) if plain in _LIKELY_MEANING else None
        raise unknown("support", word, [str(kind) for kind in Support], meant) from None


def spelt_as_in(name: str, known: Collection[str]) -> str:
    """Return the one known name that differs from this in case alone, or else the name itself."""
    alike = {other for other in known if other.casefold() == name.casefold()}
    return alike.pop() if len(alike) == 1 else name


@dataclass
class Tags:
    """Named sets of boundary parts. `unusable` says why each other name of the input cannot be used.

    The `inner` names mark points, or lines that are not all on the boundary.
    """

    parts: dict[str, list[int]] = field(default_factory=dict)
    unusable: dict[str, str] = field(default_factory=dict)
    inner: tuple[str, ...] = ()

    def spelt(self, name: str) -> str:
        return spelt_as_in(name, [*self.parts, *self.unusable, *self.inner])

    def find(self, name: str) -> list[int]:
        name = self.spelt(name)
        if name in self.parts or name in self.inner:
            return self.parts.get(name, [])
        if name in self.unusable:
            raise InputError(f"the tag {shown(name)} {self.unusable[name]}")
        raise unknown("boundary tag", name, dict.fromkeys([*self.parts, *self.inner]))


def box_sides(points: Array, denominator: int, faces: Array, noise: float = 0) -> dict[str, list[int]]:
    """Name the faces on the bounding box, up to `noise` in each coordinate. `points` are integers."""
    corners, slack = points[faces], int(2 * Fraction(noise) * denominator)
    sides = {}
    for axis, names in enumerate(_SIDE_NAMES[points.shape[1]]):
        values = corners[:, :, axis]
        for name, level in zip(names, (values.min(), values.max()), strict=True):
            if found := np.flatnonzero((np.abs(values - level) <= slack).all(axis=1)).tolist():
                sides[name] = found
    return sides


def _pairs(support: SupportArgument) -> Iterable[tuple[str | None, object]]:
    if isinstance(support, Mapping):
        return [(str(name).strip(), word) for name, word in support.items()]
    entries = [] if support is None else support if is_list(support) else [support]
    pairs: list[tuple[str | None, object]] = []
    for entry in entries:
        if not isinstance(entry, str):
            raise InputError(f"a support is WORD or NAME=WORD, not {shown(entry)}")
        name, equals, word = entry.rpartition("=")
        pairs.append((name.strip() if equals else None, word))
    return pairs


class SupportRequest:
    """The supports given as arguments: at most one word for the whole boundary, and words for tags."""

    def __init__(self, support: SupportArgument) -> None:
        words: dict[str | None, Support] = {}
        for name, word in _pairs(support):
            kind = parse_support(word)
            if words.setdefault(name, kind) != kind:
                part = "the whole boundary" if name is None else f"the tag {shown(name)}"
                raise InputError(f"{part} is given as both {words[name]} and {kind}; use NAME=WORD for parts")
        self.whole = words.get(None)
        self.named = {name: kind for name, kind in words.items() if name is not None}

    def apply(self, stated: Sequence[Support | None], tags: Tags) -> list[Support | None]:
        """Return each part's support: its tag's, else the whole boundary's, else the one stated."""
        return self.apply_tags([self.whole or kind for kind in stated], tags)

    def for_inner(self, tags: Tags) -> dict[str, Support]:
        return {tags.spelt(name): kind for name, kind in self.named.items() if tags.spelt(name) in tags.inner}

    def apply_tags(self, stated: Sequence[Support | None], tags: Tags) -> list[Support | None]:
        supports = list(stated)
        setter: dict[int, str] = {}
        for name, kind in self.named.items():
            for part in tags.find(name):
                if self.named[first := setter.setdefault(part, name)] != kind:
                    raise InputError(
                        f"the tags {shown(first)} ({self.named[first]}) and {shown(name)} ({kind}) "
                        "conflict: they share a part of the boundary"
                    )
                supports[part] = kind
        return supports
