"""What a claim's bounds prove together: the best enclosure of each eigenvalue, and which lie apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from leb_cert.certificate.claim import Bound

# docs/usage.md and the report state this figure.
_CLUSTER_WIDTH = Fraction(1, 100)


@dataclass(frozen=True)
class Enclosure:
    """The strongest bounds on λ(index), on its frequency, and from below on λ(index + 1)."""

    index: int
    lower: Fraction
    upper: Fraction | None
    frequency: tuple[Fraction, Fraction | None] | None
    next_lower: Fraction


def _lower(bounds: Sequence[Bound], index: int) -> Fraction:
    direct = [bound.lower for bound in bounds if bound.index <= index]
    following = [bound.next_lower for bound in bounds if bound.index < index and bound.next_lower is not None]
    return max(direct + following)


def _frequency(bounds: Sequence[Bound], index: int) -> tuple[Fraction, Fraction | None] | None:
    stated = [(bound.index, *bound.frequency) for bound in bounds if bound.frequency]
    lows = [low for other, low, _ in stated if other <= index]
    highs = [high for other, _, high in stated if other >= index and high is not None]
    return (max(lows), min(highs, default=None)) if lows else None


def strongest(bounds: Sequence[Bound]) -> list[Enclosure]:
    """Return one enclosure for each stated index, in order.

    As λ(j) ≤ λ(j+1), a lower bound also holds for each later index, and an upper bound for each earlier one.
    """
    enclosures = []
    for index in sorted({bound.index for bound in bounds}):
        uppers = [bound.upper for bound in bounds if bound.index >= index and bound.upper is not None]
        lower, upper = _lower(bounds, index), min(uppers, default=None)
        enclosures.append(
            Enclosure(index, lower, upper, _frequency(bounds, index), _lower(bounds, index + 1))
        )
    return enclosures


def multiplicities(enclosures: Sequence[Enclosure]) -> list[str]:
    """Say for each eigenvalue what is proved about its neighbours."""
    by_index = {each.index: each for each in enclosures}
    uppers = {each.index: each.upper for each in enclosures if each.upper is not None}
    # The indices j for which λ(j) < λ(j+1) is proved. Nothing lies below λ(1).
    gaps = {0} | {index for index, upper in uppers.items() if upper < by_index[index].next_lower}

    def describe(index: int) -> str:
        if index not in uppers:
            return "–"
        if uppers[index] == 0:
            return "rigid motion"
        first = last = index
        while first - 1 in uppers and first - 1 not in gaps:
            first -= 1
        while last + 1 in uppers and last not in gaps:
            last += 1
        if first < last and uppers[last] <= (1 + _CLUSTER_WIDTH) * by_index[first].lower:
            return f"cluster {first}–{last}" + ("" if {first - 1, last} <= gaps else ", maybe more")
        near = [f"λ({other})" for other in (index - 1, index + 1) if min(index, other) not in gaps]
        return f"not separated from {', '.join(near)}" if near else "simple"

    return [describe(each.index) for each in enclosures]
