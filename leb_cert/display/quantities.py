"""A problem's numbers in words, with their physical units if it has any."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction

from leb_cert.model.material import Units
from leb_cert.model.problem import Point
from leb_cert.model.section import Membrane
from leb_cert.numbers import round_down

# Longer lists are summed up.
MOST_LISTED = 8
_DIGITS = 7
_EXACT_BITS, _ROUGH_DIGITS = 1000, 60
_METRES = {"km": "1e3", "m": "1", "dm": "0.1", "cm": "0.01", "mm": "1e-3", "um": "1e-6", "nm": "1e-9"}
_METRES |= {"yd": "0.9144", "ft": "0.3048", "in": "0.0254", "mil": "2.54e-5"}
_MASS_UNITS = (("kg", Fraction(1)), ("g", Fraction(1, 10**3)), ("mg", Fraction(1, 10**6)))


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"


def short_number(value: Fraction, most_digits: int = _DIGITS) -> str:
    """Write a number exactly if that is short, and else mark it as rounded."""
    with localcontext(prec=most_digits):
        number = (Decimal(value.numerator) / value.denominator).normalize()
    digits = len(number.as_tuple().digits)
    text = f"{number:f}" if -7 < number.adjusted() < max(digits, 6) else f"{number:e}"
    return text if Fraction(number) == value else f"≈{text}"


def coordinate(value: Fraction, most_digits: int = 10) -> str:
    text = short_number(value, most_digits)
    return str(value) if text.startswith("≈") and value.denominator < 10**4 else text


def point_text(point: Point) -> str:
    return f"({', '.join(map(coordinate, point))})"


def box_text(points: Iterable[Point], most_digits: int = 10) -> str:
    spans = [(min(axis), max(axis)) for axis in zip(*points, strict=True)]
    return " × ".join(
        f"[{coordinate(low, most_digits)}, {coordinate(high, most_digits)}]" for low, high in spans
    )


def rough_sum(values: Iterable[Fraction]) -> Fraction:
    """The exact sum of many unrelated fractions would take long, and only a few digits are shown."""
    total = Fraction(0)
    for value in values:
        total += value
        if total.denominator.bit_length() > _EXACT_BITS:
            total = round_down(total, _ROUGH_DIGITS)
    return total


def length_unit_name(metres: Fraction) -> str | None:
    return next((name for name, length in _METRES.items() if Fraction(length) == metres), None)


def prefixed(value: Fraction, units: Sequence[tuple[str, int]]) -> tuple[str, Fraction]:
    """Return the name and size of the largest unit up to a value, given falling powers of ten."""
    name, power = next((unit for unit in units if value >= Fraction(10) ** unit[1]), units[-1])
    return name, Fraction(10) ** power


@dataclass(frozen=True)
class Quantities:
    """Each method takes a plain number of the problem."""

    units: Units | None

    def rigidity(self, value: Fraction) -> str:
        return f"{short_number(value * self.units.rigidity)} N·m" if self.units else short_number(value)

    def spring(self, value: Fraction) -> str:
        return f"{short_number(value * self.units.spring)} N/m" if self.units else short_number(value)

    def foundation(self, value: Fraction) -> str:
        return f"{short_number(value * self.units.foundation)} N/m³" if self.units else short_number(value)

    def force(self, value: Fraction) -> str:
        return f"{short_number(value * self.units.force)} N" if self.units else short_number(value)

    def pressure(self, value: Fraction) -> str:
        return f"{short_number(value * self.units.pressure)} Pa" if self.units else short_number(value)

    def membrane(self, membrane: Membrane) -> str:
        size, unit = (self.units.force, " N/m") if self.units else (1, "")
        return f"(Nxx, Nyy, Nxy) = ({', '.join(short_number(size * value) for value in membrane)}){unit}"

    def mass_per_area(self, value: Fraction) -> str:
        return f"{short_number(value * self.units.mass)} kg/m²" if self.units else short_number(value)

    def mass(self, value: Fraction) -> str:
        if self.units is None:
            return short_number(value)
        kilograms = value * self.units.point_mass
        name, size = next((unit for unit in _MASS_UNITS if kilograms >= unit[1]), _MASS_UNITS[0])
        return f"{short_number(kilograms / size)} {name}"
