"""The numbers and points of a certificate's JSON object. An error names the place."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from leb_cert.certificate import layout
from leb_cert.errors import InputError
from leb_cert.model.problem import Point
from leb_cert.numbers import Interval, parse_number


def read_number(value: layout.Number, place: str) -> Fraction:
    try:
        return parse_number(str(value))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_optional(value: layout.Number | None, place: str) -> Fraction | None:
    return None if value is None else read_number(value, place)


def read_interval(ends: tuple[layout.Number, layout.Number], place: str) -> Interval:
    return read_number(ends[0], place), read_number(ends[1], place)


def point_reader(place: str) -> Callable[[layout.Point], Point]:
    # Neighbouring points share most of their coordinates.
    coordinate = lru_cache(2**16)(lambda value: read_number(value, place))
    return lambda point: tuple(map(coordinate, point))
