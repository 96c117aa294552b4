"""A float solver that lies costs digits or an error, never a false bound."""

import os
import time
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import leb_cert
from leb_cert.approx import hints
from leb_cert.deadline import time_limit
from leb_cert.driver import proving
from leb_cert.errors import InternalError, LebCertError
from leb_cert.parallel import side_by_side

OPTIONS = {"refine": 1, "degree": 1, "count": 2, "support": "simply-supported"}
TRUE = [Fraction("389.636364136"), Fraction("2435.22727585")]
honest = hints.lowest_eigenpairs


def skipping(factorisation, tolerances, start):
    pairs = honest(factorisation, np.append(tolerances[:1], tolerances), None)
    return replace(pairs, values=pairs.values[1:], vectors=pairs.vectors[:, 1:])


def too_high(*arguments):
    pairs = honest(*arguments)
    return replace(pairs, values=pairs.values * 3)


def not_a_number(*arguments):
    pairs = honest(*arguments)
    return replace(pairs, values=pairs.values * np.nan, vectors=pairs.vectors * np.nan)


def noise(*arguments):
    pairs = honest(*arguments)
    return replace(pairs, vectors=np.random.default_rng(0).standard_normal(pairs.vectors.shape))


def failing(*_):
    raise FloatingPointError


@pytest.mark.parametrize("liar", [skipping, too_high, not_a_number, noise, failing])
@pytest.mark.slow
def test_on_a_fixed_mesh_the_counts_still_find_the_discrete_eigenvalues(liar, monkeypatch):
    expected = leb_cert.certify("square", fixed_mesh=True, **OPTIONS).bounds
    monkeypatch.setattr(hints, "lowest_eigenpairs", liar)
    result = leb_cert.certify("square", fixed_mesh=True, **OPTIONS)
    for bound, other, true in zip(result.bounds, expected, TRUE, strict=True):
        assert float(bound.lower) == pytest.approx(float(other.lower), rel=1e-11)
        assert bound.lower < true and (bound.upper is None or true < bound.upper)
    assert leb_cert.audit(result.certificate).accepted


@pytest.mark.slow
@pytest.mark.parametrize("liar", [skipping, not_a_number, failing])
def test_an_adaptive_run_says_so_if_it_falls_short(liar, monkeypatch):
    monkeypatch.setattr(hints, "lowest_eigenpairs", liar)
    try:
        result = leb_cert.certify("square", digits=1, **OPTIONS)
    except LebCertError:
        return
    assert not result.reached
    assert all(
        b.lower < true and (b.upper is None or true < b.upper)
        for b, true in zip(result.bounds, TRUE, strict=True)
    )


def test_a_wrong_choice_of_claims_is_caught_before_anything_is_written(monkeypatch, tmp_path):
    for name, value in [
        ("enclose_discrete", [(Fraction(400), Fraction(401))] * 2),
        ("bound_from_above", [Fraction(389)] * 2),
    ]:
        with monkeypatch.context() as patch, pytest.raises(InternalError, match="is not proved"):
            patch.setattr(proving, name, lambda *_, value=value: value)
            leb_cert.certify("square", fixed_mesh=True, output=tmp_path / "out.leb.json", **OPTIONS)
    assert not list(tmp_path.iterdir())


def test_a_lower_bound_above_an_upper_bound_is_an_internal_error(monkeypatch, tmp_path):
    monkeypatch.setattr(proving, "bound_from_above", lambda *_: [Fraction(1)] * 2)
    monkeypatch.setattr(proving, "check_upper", lambda *_: None)
    with pytest.raises(InternalError, match="is above"):
        leb_cert.certify("square", fixed_mesh=True, output=tmp_path / "out.leb.json", **OPTIONS)
    assert not list(tmp_path.iterdir())


def test_a_second_process_that_dies_or_fails_is_never_taken_for_a_proof(monkeypatch):
    monkeypatch.setattr("leb_cert.parallel.can_fork", lambda: True)
    assert side_by_side(lambda: 1, os.getpid)[1] != os.getpid()
    with pytest.raises(leb_cert.UndecidedError):
        side_by_side(lambda: 1, lambda: os._exit(0))
    with pytest.raises(ZeroDivisionError):
        side_by_side(lambda: 1, lambda: 1 / 0)
    with pytest.raises(leb_cert.UndecidedError, match="time"), time_limit(0.2):
        side_by_side(lambda: 1, lambda: time.sleep(1000))
