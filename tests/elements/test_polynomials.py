from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leb_cert.approx.basis import basis_values, quadrature
from leb_cert.approx.floats import doubles
from leb_cert.elements.algebra import diagonal, entries
from leb_cert.elements.polynomials import basis_indices, derivative, direction, mean_squares, restriction
from tests.elements.calculus import Cell, basis, objects, products, ring
from tests.support import simplices


@pytest.mark.parametrize(("dimension", "degree"), [(1, 9), (2, 6), (3, 4)])
def test_the_basis_is_orthogonal_with_the_stated_norms(dimension, degree):
    norms = mean_squares(dimension, degree)
    assert products(basis(dimension, degree)) == diagonal(norms)
    assert all(0.4 < float(norm) <= 4 for norm in norms)
    points, weights = quadrature(dimension, 2 * degree)
    values = basis_values(degree, points)
    assert np.allclose(values.T @ (weights[:, None] * values), np.diag(doubles(norms)), atol=1e-12)


def test_derivatives_and_traces_act_on_the_polynomials_they_stand_for():
    cell, face, (s, t) = basis(3, 3), basis(2, 3), ring(2).gens()
    slopes, traces = entries(derivative(3, direction(3, 1, 3))), entries(restriction(3, 3, (3, 0, 2)))
    for column, polynomial in enumerate(cell):
        assert np.dot(cell, slopes[:, column]) == polynomial.derivative(2) - polynomial.derivative(0)
        assert np.dot(face, traces[:, column]) == polynomial.compose(0 * s, t, 1 - s - t, ctx=ring(2))


@pytest.mark.parametrize(("dimension", "degree"), [(2, 6), (3, 3)])
@settings(max_examples=2)
@given(data=st.data())
def test_the_identity_behind_beta(dimension, degree, data):
    cell, n, variables = Cell(data.draw(simplices(dimension))), dimension, ring(dimension).gens()
    weights, covariance = [1 - sum(variables), *variables], 0
    for i, j in combinations(range(n + 1), 2):
        edge = cell.corners[i] - cell.corners[j]
        covariance = covariance + np.array(
            [objects(weights[i] * weights[j] * (a * b) for a in edge) for b in edge]
        )
    tensors = [covariance @ cell.hessian(polynomial) for polynomial in basis(n, degree)]
    factors = [d * (d - 1) * (d + n) * (d + n + 1) for d in map(sum, basis_indices(n, degree))]
    terms = [
        products([u[a, b] for u in tensors], [w[b, a] for w in tensors]) for a in range(n) for b in range(n)
    ]
    assert sum(terms[1:], terms[0]) == diagonal(mean_squares(n, degree) * np.array(factors, dtype=object))
