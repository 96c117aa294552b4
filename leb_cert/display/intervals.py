"""Intervals as text. Both ends are rounded outward, so each digit shown is proved."""

from decimal import Decimal
from fractions import Fraction

from leb_cert.numbers import decimal_exponent, round_down, round_up

_DIGITS_WITHOUT_UPPER = 12


def _decimal(value: Fraction, digits: int) -> str:
    """Write a value that has at most this many significant digits with exactly that many."""
    if value == 0:
        return "0"
    exponent = decimal_exponent(value)
    scaled = value / Fraction(10) ** (exponent + 1 - digits)
    number = Decimal(f"{scaled.numerator}e{exponent + 1 - digits}")
    return f"{number:f}" if -5 <= exponent < max(digits, 7) else f"{number:e}"


def interval_text(low: Fraction, high: Fraction | None) -> tuple[str, str]:
    """Show the digits that both ends share, and two more."""
    if high is None:
        return _decimal(round_down(low, _DIGITS_WITHOUT_UPPER), _DIGITS_WITHOUT_UPPER), "–"
    digits = 40 if low >= high else decimal_exponent(max(high, -low)) - decimal_exponent(high - low) + 2
    digits = min(max(digits, 3), 40)
    return _decimal(round_down(low, digits), digits), _decimal(round_up(high, digits), digits)


def relative_width_text(low: Fraction, high: Fraction | None) -> str:
    """An interval around zero has none."""
    if high is None or low > high or low * high <= 0:
        return "exact" if low == high else "–"
    width = (high - low) / min(abs(low), abs(high))
    return f"{Decimal(_decimal(round_up(width, 2), 2)):.1e}"
