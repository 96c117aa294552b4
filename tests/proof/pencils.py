"""Small random pencils with exactly known matrices."""

from fractions import Fraction

import numpy as np
import scipy.linalg
from flint import arb_mat, fmpq

from leb_cert.approx.floats import doubles
from leb_cert.elements.algebra import diagonal, entries, exact_matrix
from leb_cert.elements.pencil import Numbering, Pencil, Scaling, Term
from leb_cert.elements.tables import Tables
from tests.support import negatives, to_fmpq

INTERIOR, SKELETON = 2, 3


class Sample:
    """Two copies of a random group of cells. Their weights differ by `split`, so that every eigenvalue is
    repeated or nearly so. Entries such as 1/3 are inexact at every precision."""

    def __init__(self, seed, split=Fraction(0), indefinite=False):
        random, size, cells = np.random.default_rng(seed), INTERIOR + SKELETON, 3
        roots = random.integers(-4, 5, (cells, size, size))
        shapes = [(root @ root.T + np.eye(size, dtype=int)).astype(object) * fmpq(1, 3) for root in roots]
        shared = np.array([random.choice(6, SKELETON, replace=False) - 1 for _ in range(cells)])
        labels = np.hstack(
            [
                100 + np.arange(2 * cells * INTERIOR).reshape(-1, INTERIOR),
                np.vstack([shared, np.where(shared < 0, -1, shared + 10)]),
            ]
        )
        self.numbering = numbering = Numbering.from_labels(labels, INTERIOR)
        shape_of = np.tile(np.arange(cells), 2)
        weights = np.repeat([fmpq(5, 7), fmpq(5, 7) * (1 + to_fmpq(split))], cells)
        masses = np.array([fmpq(shape + 1, 11) for shape in shape_of.tolist()])
        index, negated = (np.tile(random.integers(0, most, shared.shape), (2, 1)) for most in (3, 2))
        scaling = Scaling(np.array([fmpq(1), fmpq(2, 3), fmpq(1000, 7)]), index, negated.astype(bool))
        mass, first = np.array([fmpq(1), fmpq(-40 if indefinite else 4, 3)]), np.zeros(2 * cells, dtype=int)
        # A spring on the last unknown of one cell in each copy.
        springs = np.where(shape_of == 1, weights / 3, 0)
        tables = Tables(cells, lambda shape: arb_mat(exact_matrix(shapes[shape])))
        self.pencil = Pencil(
            numbering,
            scaling,
            [
                Term(slice(0, size), weights, tables, shape_of),
                Term(slice(size - 1, size), springs, Tables(1, lambda _: arb_mat([[1]])), first),
            ],
            [Term(slice(0, INTERIOR), masses, Tables(1, lambda _: arb_mat(diagonal(mass)), True), first)],
            indefinite,
        )
        stiff, heavy = np.full((2, numbering.size + 1, numbering.size + 1), fmpq(0))
        for cell, dofs in enumerate(numbering.dofs):
            signs = (1 - 2 * negated[cell]).astype(object)
            factors = np.append([1] * INTERIOR, scaling.factors[index[cell]] * signs)
            stiff[np.ix_(dofs, dofs)] += shapes[shape_of[cell]] * np.outer(factors, factors) * weights[cell]
            stiff[dofs[-1], dofs[-1]] += springs[cell] * factors[-1] ** 2
            heavy[dofs[:INTERIOR], dofs[:INTERIOR]] += mass * masses[cell]
        self.stiffness, self.mass = exact_matrix(stiff[:-1, :-1]), exact_matrix(heavy[:-1, :-1])
        inverses, vectors = scipy.linalg.eigh(doubles(entries(self.mass)), doubles(entries(self.stiffness)))
        self.values, self.vectors = (
            1 / inverses[::-1][: 2 * cells * (1 if indefinite else INTERIOR)],
            vectors[:, ::-1],
        )
        self.groups = random.integers(0, 5, 2 * cells)

    def count(self, shift):
        return negatives(self.stiffness - self.mass * to_fmpq(shift))
