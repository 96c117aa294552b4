"""Upper bounds on a plate's eigenvalues, from functions that the search proposes."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import islice

import numpy as np
from flint import arb, arb_mat, ctx

from leb_cert.deadline import check_time
from leb_cert.elements.algebra import BALLS, ball_matrix, balls, exact_matrix, rationals
from leb_cert.elements.lumps import Lumps, masses, springs
from leb_cert.elements.polynomials import mean_squares, second_derivatives, space_size, truncated
from leb_cert.elements.shapes import classify, describe_shapes
from leb_cert.geometry.plate import Plate
from leb_cert.notify import Notify
from leb_cert.proof.admissible import Functions, InadmissibleError, check_admissible
from leb_cert.proof.prover import IMPROVEMENTS
from leb_cert.proof.ritz import Ritz, with_enough_precision


@cache
def _orthonormal(dimension: int, degree: int, precision: int) -> arb_mat:
    """Return the matrix from Dubiner coefficients to those in a basis that is orthonormal in the mean."""
    return ball_matrix(np.diag([arb(norm).sqrt() for norm in mean_squares(dimension, degree)]))


@cache
def _hessian_tables(dimension: int, degree: int, precision: int) -> list[arb_mat]:
    rows, scaling = space_size(dimension, degree - 2), _orthonormal(dimension, degree - 2, precision)
    return [
        scaling * arb_mat(exact_matrix(truncated(t, rows))) for t in second_derivatives(dimension, degree)
    ]


def _bending(plate: Plate, functions: Functions) -> arb_mat:
    """Enclose the matrix of Σ_T ∫_T ℂ∇²u : ∇²v."""
    tables = _hessian_tables(plate.mesh.dimension, functions.degree, ctx.prec)
    classes = classify(plate, plate.mesh.cells)
    rows, columns = np.triu_indices(len(tables))
    moduli = np.empty((len(classes.shapes), len(tables), len(tables)), dtype=object)
    moduli[:, rows, columns] = moduli[:, columns, rows] = balls(
        describe_shapes(classes.shapes, rationals)[1].energy.T
    )
    total = arb_mat(*(functions.pieces[0].ncols(),) * 2)
    for piece, shape, weight in zip(functions.pieces, classes.shape_of, classes.bending_weights, strict=True):
        coefficients = arb_mat(piece)
        hessian = [table * coefficients for table in tables]
        for component, row in zip(hessian, moduli[shape], strict=True):
            total += component.transpose() * BALLS.combine(row, hessian) * weight
    return total


def _lumped(plate: Plate, functions: Functions, lumps: Lumps) -> arb_mat:
    scaling = _orthonormal(plate.mesh.dimension, functions.degree, ctx.prec)
    total = arb_mat(*(functions.pieces[0].ncols(),) * 2)
    for piece, weight in zip(functions.pieces, lumps.cells, strict=True):
        if weight:
            values = scaling * arb_mat(piece)
            total += values.transpose() * values * weight
    for vertex, weight in lumps.vertices.items():
        values = arb_mat(functions.values_at(plate, vertex))
        total += values.transpose() * values * weight
    return total


def integrate(plate: Plate, functions: Functions) -> Ritz:
    """Enclose a and b on functions that have passed `check_admissible`."""
    stiffness = _bending(plate, functions) + _lumped(plate, functions, springs(plate))
    return Ritz(stiffness, _lumped(plate, functions, masses(plate)))


class UpperProver:
    """`proposals` should get better one by one. Whatever they are, a bound that is proved is true."""

    def __init__(self, plate: Plate, proposals: Iterator[Functions], precision: int, note: Notify) -> None:
        self._plate, self._precision, self._note = plate, precision, note
        self._proposals = islice(proposals, 1 + IMPROVEMENTS)
        self.ritz: Ritz | None = None

    def improve(self) -> bool:
        """Check and integrate the next proposal; return whether there was one, and it passed."""
        if (proposed := next(self._proposals, None)) is None:
            return False
        check_time()
        self._note("checking the functions for the upper bounds exactly")
        try:
            functions = check_admissible(self._plate, proposed)
        except InadmissibleError as error:
            self._note(f"the proposed functions are refused: {error}")
            return False
        self.ritz = with_enough_precision(lambda: integrate(self._plate, functions), self._precision)
        return True

    def proves_below(self, index: int, shift: Fraction) -> bool:
        """True proves λ(index) < shift. False proves nothing."""
        while self.ritz is None or not self.ritz.proves_below(index, shift):
            if not self.improve():
                return False
        return True
