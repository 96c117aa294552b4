"""Exact calculus on physical simplices, written apart from the elements' tables so as to check them."""

from functools import cache
from math import factorial, prod

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx

from leb_cert.elements.algebra import entries
from leb_cert.elements.polynomials import basis_indices, to_monomials
from leb_cert.model.section import Rigidity
from tests.support import exact, to_fmpq


def ring(dimension):
    return fmpq_mpoly_ctx.get(("x", "y", "z")[:dimension])


def objects(polynomials):
    """numpy would take a polynomial for a sequence."""
    return np.fromiter(polynomials, dtype=object)


def basis(dimension, degree):
    monomials = basis_indices(dimension, degree)
    columns = entries(to_monomials(dimension, degree)).T
    return objects(ring(dimension).from_dict(dict(zip(monomials, column, strict=True))) for column in columns)


def mean(polynomial):
    n = polynomial.context().nvars()
    return sum(
        (
            c * fmpq(factorial(n) * prod(map(factorial, powers)), factorial(n + sum(powers)))
            for powers, c in polynomial.terms()
        ),
        fmpq(0),
    )


@cache
def monomial_means(dimension, degree):
    monomials = [ring(dimension).from_dict({powers: 1}) for powers in basis_indices(dimension, degree)]
    return fmpq_mat([[mean(first * second) for second in monomials] for first in monomials])


def products(left, right=None):
    """Return the matrix of mean(u v) for u in one list and v in the other."""
    right = left if right is None else right
    n, degree = left[0].context().nvars(), max(0, *(int(u.total_degree()) for u in [*left, *right]))
    first, second = (
        fmpq_mat([[u[powers] for powers in basis_indices(n, degree)] for u in side]) for side in (left, right)
    )
    return first * monomial_means(n, degree) * second.transpose()


class Cell:
    """Polynomials are written in reference coordinates, and differentiated in physical ones."""

    def __init__(self, corners):
        self.corners = np.array([[to_fmpq(x) for x in corner] for corner in corners])
        self.dimension = len(corners) - 1
        self.inverse = entries(exact(np.array(corners[1:]) - np.array(corners[0])).inv())

    def gradient(self, polynomial):
        return [
            sum(polynomial.derivative(a) * weight for a, weight in enumerate(row)) for row in self.inverse
        ]

    def hessian(self, polynomial):
        return np.array([objects(self.gradient(part)) for part in self.gradient(polynomial)])

    def energies(self, polynomials, law):
        """`law` is Poisson's ratio, or a rigidity in 2D."""
        hessians = [self.hessian(polynomial) for polynomial in polynomials]
        if isinstance(law, Rigidity):
            d = {key: to_fmpq(value) for key, value in law.laminate.items()}
            xx, yy, xy = ([h[pair] for h in hessians] for pair in ((0, 0), (1, 1), (0, 1)))
            mixed = (
                products(xx, yy) * d["d12"]
                + products(xx, xy) * 2 * d["d16"]
                + products(yy, xy) * 2 * d["d26"]
            )
            squares = products(xx) * d["d11"] + products(yy) * d["d22"] + products(xy) * 4 * d["d66"]
            return squares + mixed + mixed.transpose()
        nu = to_fmpq(law)
        parts = [[h.ravel()[i] for h in hessians] for i in range(self.dimension**2)]
        return sum(
            (products(part) * (1 - nu) for part in parts), products([h.trace() for h in hessians]) * nu
        )
