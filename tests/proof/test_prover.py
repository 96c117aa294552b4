from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

from leb_cert.approx.floats import doubles
from leb_cert.approx.searcher import Searcher
from leb_cert.driver.enclose import ritz_values
from leb_cert.elements.algebra import balls, entries, working_precision
from leb_cert.elements.hho_forms import hho_pencil
from leb_cert.elements.hho_space import eigenvalue_layout, hho_space
from leb_cert.proof.prover import Guess, Prover
from tests.proof.pencils import Sample
from tests.support import exact, quiet, random_plate, ratios, seeds


class Fixed:
    def __init__(self, guess, groups):
        self.guess, self.hinted = guess, groups

    def groups(self, for_balls):
        return self.hinted

    def patches(self):
        return None

    def first_guess(self):
        return self.guess

    def correction(self, quotient, residual):
        return None


def lying_guess(sample, lie, random):
    vectors, separator, reserve = sample.vectors[:, :4], sample.values[3:5].mean(), 1e-9
    if lie == "skips the first":
        vectors = sample.vectors[:, 1:4]
    elif lie == "skips a pair":
        vectors, separator = sample.vectors[:, 2:6], sample.values[5:7].mean()
    elif lie == "swaps in a higher pair":
        vectors = sample.vectors[:, [2, 3, 6, 7]]
    elif lie == "separator too high":
        separator = 2 * sample.values[7]
    elif lie == "repeats a vector":
        vectors = sample.vectors[:, [0, 2, 2, 3]]
    elif lie == "mixes in higher modes":
        vectors = vectors + 0.2 * sample.vectors[:, 4:8]
    elif lie == "is noisy":
        vectors = vectors * (1 + 1e-2 * random.standard_normal(vectors.shape))
    elif lie == "is zero":
        vectors = 0 * vectors
    elif lie == "is NaN":
        vectors = np.where(random.random(vectors.shape) < 0.1, np.nan, vectors)
    elif lie == "has the wrong shape":
        vectors = vectors[1:]
    elif lie == "negative reserve":
        vectors, separator, reserve = sample.vectors[:, 2:4], sample.values[3:5].mean(), -0.5
    elif lie == "NaN separator":
        separator = np.nan
    return Guess(vectors, separator, reserve * np.diag(doubles(entries(sample.stiffness))))


LIES = [
    "swaps in a higher pair",
    *(
        "none",
        "skips the first",
        "skips a pair",
        "separator too high",
        "repeats a vector",
        "mixes in higher modes",
    ),
    *("is noisy", "is zero", "is NaN", "has the wrong shape", "negative reserve", "NaN separator"),
]


@pytest.mark.parametrize("lie", LIES)
@settings(max_examples=6)
@given(seed=seeds, split=st.sampled_from([Fraction(0), Fraction(1, 100)]))
def test_wrong_hints_never_prove_a_false_statement(lie, seed, split):
    sample = Sample(seed, split)
    guess = lying_guess(sample, lie, np.random.default_rng(seed))
    prover = Prover(sample.pencil, Fixed(guess, sample.groups), 128, False, quiet)
    for value in sample.values[:7]:
        for shift in (Fraction(value) * (1 + Fraction(step)) for step in (-1e-3, -1e-14, 1e-14, 1e-9, 1e-4)):
            count = sample.count(shift)
            assert not prover.guess_proves(count + 1, shift, below=True)
            assert count == 0 or not prover.guess_proves(count, shift, below=False)
    shift = Fraction(sample.values[1]) * (1 + Fraction(1, 10**10))
    count = sample.count(shift)
    verdicts = [prover.decide(index, shift, below) for index in (count, count + 1) for below in (True, False)]
    assert verdicts == [True, False, False, True]


@settings(max_examples=10)
@given(seeds)
def test_true_hints_prove_tight_bounds_without_a_ball_count(seed):
    sample, notes = Sample(seed, Fraction(1, 10**9)), []
    prover = Prover(
        sample.pencil, Fixed(lying_guess(sample, "none", None), sample.groups), 128, False, notes.append
    )
    for index, value in enumerate(ritz_values(prover.vectors), 1):
        assert prover.decide(index, value * (1 - Fraction(1, 10**14)), below=False)
        assert prover.decide(index, value * (1 + Fraction(1, 10**14)), below=True)
    assert index == 4 and not any(
        "counting in ball" in note or "eigenvalues below 0" in note for note in notes
    )


@pytest.mark.parametrize(
    "groups", [np.array([-1] * 6), np.array([0, 1]), np.zeros(6), np.array([2**40, 0, 7, 7, 3, 1])]
)
def test_any_hinted_ordering_gives_the_same_count(groups):
    sample = Sample(3, Fraction(1, 10))
    prover = Prover(sample.pencil, Fixed(None, groups), 128, True, quiet)
    shift = Fraction(sample.values[2:4].mean())
    assert (prover.decide(3, shift, below=True), prover.decide(4, shift, below=False)) == (True, True)


def test_the_precision_rises_until_a_count_is_decided():
    sample, notes = Sample(5), []
    prover = Prover(sample.pencil, Fixed(None, sample.groups), 4, True, notes.append)
    shift = Fraction(sample.values[0])
    assert prover.decide(1, shift, below=True) == (sample.count(shift) >= 1)
    assert "4 bits" in notes[0] and not notes[-1].endswith(" 4 bits")


@settings(max_examples=60)
@given(seeds, st.integers(10, 40), st.sampled_from([-1e-9, 1e-9]), st.booleans())
def test_a_verdict_from_low_precision_is_still_right(seed, bits, offset, below):
    sample = Sample(seed, Fraction(1, 10))
    prover = Prover(sample.pencil, Fixed(None, sample.groups), bits, True, quiet)
    assert prover.decide(1, Fraction(sample.values[0] * (1 + offset)), below) is (below == (offset > 0))


def test_an_undecided_count_proves_nothing(monkeypatch):
    monkeypatch.setattr("leb_cert.proof.counter.ball_count", lambda *_: None)
    monkeypatch.setattr("leb_cert.proof.counter.float_count", lambda *_: None)
    sample = Sample(5)
    prover = Prover(sample.pencil, Fixed(lying_guess(sample, "none", None), sample.groups), 128, False, quiet)
    assert prover.decide(1, Fraction(sample.values[0] / 2), below=False) is None


@settings(max_examples=10)
@given(seeds, st.integers(2, 100))
def test_applying_a_pencil_encloses_the_exact_products(seed, bits):
    sample = Sample(seed)
    vectors = np.random.default_rng(seed).standard_normal((sample.numbering.size, 2))
    with working_precision(bits):
        found = sample.pencil.apply(balls(vectors))
    with working_precision(1000):
        for enclosure, matrix in zip(found, (sample.stiffness, sample.mass), strict=True):
            pairs = zip(enclosure.ravel(), entries(matrix * exact(vectors)).ravel(), strict=True)
            assert all(ball.overlaps(arb(value)) for ball, value in pairs)


@pytest.mark.parametrize(
    ("dimension", "stabilization", "degree"),
    [(2, "equilibrated", 2), (2, "trace", 1), (3, "equilibrated", 0)],
)
@settings(max_examples=4)
@given(seed=seeds, poisson=ratios)
def test_the_two_provers_agree_on_random_meshes(dimension, stabilization, degree, seed, poisson):
    plate = random_plate(seed, dimension, 2, poisson)
    space = hho_space(plate, eigenvalue_layout(plate, degree))
    pencil = hho_pencil(plate, space, stabilization, Fraction(1, 2))
    fast, strict = (
        Prover(pencil, Searcher(128).hints(plate, space, pencil, 5), 128, s, quiet) for s in (False, True)
    )
    fast.improve()
    value = ritz_values(fast.vectors)[4]
    for step in (Fraction(-1, 10**14), Fraction(-1, 10**16), Fraction(1, 10**16), Fraction(1, 10**14)):
        below = strict.decide(5, value * (1 + step), below=True)
        assert below is (step > 0)
        assert fast.guess_proves(5, value * (1 + step), below)
        assert not fast.guess_proves(5, value * (1 + step), not below)


@pytest.mark.parametrize("below", [False, True])
def test_a_shift_is_moved_only_toward_the_stronger_statement(below, monkeypatch):
    sample = Sample(5, Fraction(1, 10))
    shift = Fraction(sample.values[0] * (1 - 1e-13 if below else 1 + 1e-13))

    def singular_at_the_shift(pencil, fronts, at, direction):
        return None if at == shift else sample.count(at)

    monkeypatch.setattr("leb_cert.proof.counter.ball_count", singular_at_the_shift)
    assert (
        Prover(sample.pencil, Fixed(None, sample.groups), 128, True, quiet).decide(1, shift, below) is False
    )


@pytest.mark.parametrize(
    "lie",
    [
        "none",
        "skips the first",
        "is noisy",
        "mixes in negative modes",
        "is rough",
        "has higher modes",
        "has negative modes",
    ],
)
@settings(max_examples=4)
@given(seed=seeds)
def test_an_indefinite_pencil_is_counted_as_exact_inertia_says(lie, seed):
    sample, random = Sample(seed, Fraction(1, 100), indefinite=True), np.random.default_rng(seed)
    guess = lying_guess(sample, lie, random)
    if lie == "mixes in negative modes":
        guess = replace(guess, vectors=guess.vectors + 0.02 * sample.vectors[:, -4:])
    elif lie.startswith("has "):
        guess = replace(guess, vectors=sample.vectors[:, [2, 3, 4, 5] if "higher" in lie else [2, 3, -1, -2]])
    elif lie == "is rough":
        # B does not see the last modes, and a large reserve leaves the whole loss to the other term.
        guess = Guess(guess.vectors + 0.02 * sample.vectors[:, 6:10], guess.separator, 1e5 * guess.reserve)
    prover = Prover(sample.pencil, Fixed(guess, sample.groups), 128, False, quiet)
    for value in sample.values[:5]:
        for shift in (Fraction(value) * (1 + Fraction(step)) for step in (-1e-3, -1e-9, 1e-9, 1e-5, 1e-3)):
            count = sample.count(shift)
            assert not prover.guess_proves(count + 1, shift, below=True)
            assert count == 0 or not prover.guess_proves(count, shift, below=False)
            assert lie != "none" or count > 3 or prover.guess_proves(count + 1, shift, below=False)
    strict = Prover(sample.pencil, Fixed(None, sample.groups), 128, True, quiet)
    for shift in (Fraction(sample.values[1]) * (1 + Fraction(1, 10**10)), 1000 * Fraction(sample.values[5])):
        count = sample.count(shift)
        assert strict.decide(count, shift, below=True) and strict.decide(count + 1, shift, below=False)
