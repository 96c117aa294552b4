from fractions import Fraction

import pytest

from leb_cert.certificate.claim import Bound
from leb_cert.display.results import interval_text, multiplicities


def bounds(*intervals, first=1, next_lower=None):
    return [
        Bound(
            index,
            Fraction(low),
            None if high is None else Fraction(high),
            (0, 0),
            None,
            next_lower if index == first + len(intervals) - 1 else None,
        )
        for index, (low, high) in enumerate(intervals, first)
    ]


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        (bounds((1, 2), next_lower=3), ["simple"]),
        (bounds((1, 2), next_lower=2), ["not separated from λ(2)"]),
        (bounds((1, 2), first=2, next_lower=3), ["not separated from λ(1)"]),
        (
            bounds((1, 2), (3, 4), (4, 5), (6, 7)),
            ["simple", "cluster 2–3", "cluster 2–3", "not separated from λ(5)"],
        ),
        (bounds((1, 3), (2, 4)), ["cluster 1–2, maybe more"] * 2),
        (bounds((0, 0), (0, 0), (1, 2), next_lower=3), ["rigid motion", "rigid motion", "simple"]),
        (bounds((1, None)), ["–"]),
    ],
)
def test_an_eigenvalue_is_called_simple_only_if_that_is_proved(stated, words):
    assert multiplicities(stated) == words


@pytest.mark.parametrize(
    ("low", "high", "shown"),
    [
        ("418.97529284", "418.97529286", ("418.975292840", "418.975292860")),
        ("0.99999", "1.00001", ("0.9999900", "1.000010")),
        ("1.23456e-9", "1.24999e-9", ("1.234e-9", "1.250e-9")),
        ("2/3", None, ("0.666666666666", "–")),
    ],
)
def test_intervals_are_rounded_outward(low, high, shown):
    assert interval_text(Fraction(low), high and Fraction(high)) == shown
