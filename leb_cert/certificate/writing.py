"""From a claim to readable JSON text. No audit depends on this file."""

import json
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from leb_cert.certificate.claim import FORMAT, Bound, Claim, Method
from leb_cert.certificate.layout import UPPER_ELEMENT
from leb_cert.model.problem import Point, Problem
from leb_cert.numbers import decimal_exponent, format_number

_ORDER = ("format", "bounds", "problem", "constants", "method", "mesh", "provenance", "signatures")
_ONE_ITEM_PER_LINE = ("bounds", "boundary", "vertices", "cells", "signatures")


def _decimal(value: Fraction | None) -> str | None:
    """Write a number exactly, with an exponent if it is a very small or large decimal."""
    if value is None:
        return None
    exponent = decimal_exponent(value) if value else 0
    mantissa = format_number(value / Fraction(10) ** exponent)
    return format_number(value) if -5 <= exponent < 10 or "/" in mantissa else f"{mantissa}e{exponent}"


def _decimals(values: Iterable[Fraction | None]) -> list[str | None]:
    return [_decimal(value) for value in values]


def _points(points: Iterable[Point]) -> list[list[str]]:
    return [[format_number(x) for x in point] for point in points]


def _bound(bound: Bound) -> dict[str, Any]:
    return {
        "index": bound.index,
        "lower": _decimal(bound.lower),
        "upper": _decimal(bound.upper),
        "discrete": _decimals(bound.discrete),
        **({} if bound.frequency is None else {"frequency_hz": _decimals(bound.frequency)}),
        **({} if bound.next_lower is None else {"next_lower": _decimal(bound.next_lower)}),
    }


def _problem(problem: Problem) -> dict[str, Any]:
    return {
        "dimension": problem.dimension,
        "boundary": [
            {"support": str(facet.support), "edges": [_points(edge) for edge in facet.edges]}
            for facet in problem.boundary
        ],
        "poisson": format_number(problem.poisson),
        "material": problem.material and {key: _decimal(x) for key, x in vars(problem.material).items()},
    }


def _method(method: Method, dimension: int) -> dict[str, Any]:
    upper = {"element": UPPER_ELEMENT[dimension][0], "degree": method.upper_degree}
    return {
        "stabilization": method.stabilization,
        "degree": method.degree,
        "sigma": format_number(method.sigma),
        "upper": None if method.upper_degree is None else upper,
    }


def claim_object(claim: Claim) -> dict[str, Any]:
    """Return the JSON object that `reading.read_claim` maps back to this claim."""
    return {
        "format": FORMAT,
        "bounds": [_bound(bound) for bound in claim.bounds],
        "problem": _problem(claim.problem),
        "constants": {"alpha": _decimals(claim.constants.alpha), "beta": _decimals(claim.constants.beta)},
        "method": _method(claim.method, claim.problem.dimension),
        "mesh": {"vertices": _points(claim.vertices), "cells": [list(cell) for cell in claim.cells]},
    }


def _text(value: Any, key: str = "", indent: str = "") -> str:
    inner = indent + "  "
    if value and isinstance(value, dict) and len(indent) <= 2:
        brackets, lines = "{}", [f"{json.dumps(name)}: {_text(value[name], name, inner)}" for name in value]
    elif value and isinstance(value, list) and key in _ONE_ITEM_PER_LINE:
        brackets, lines = "[]", [json.dumps(item) for item in value]
    else:
        return json.dumps(value)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"


def readable_json(content: dict[str, Any]) -> bytes:
    """Lay out a certificate's object in ASCII, with the claim at the top."""
    return (_text({key: content[key] for key in _ORDER if key in content}) + "\n").encode("ascii")
