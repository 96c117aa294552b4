"""Hints for the audit, which has only the certificate to start from."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from leb_cert.approx.c1.floats import approx_c1_pencil
from leb_cert.approx.floats import FLOATS, ApproxPencil
from leb_cert.approx.hho import mass_and_constant
from leb_cert.approx.hints import Search, Spectrum
from leb_cert.certificate.claim import Method
from leb_cert.elements.algebra import working_precision
from leb_cert.elements.hho_tables import Layout
from leb_cert.elements.pencil import Pencil
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array


def _rounded(plate: Plate, method: Method, pencil: Pencil, precision: int) -> ApproxPencil:
    """Round the HHO pencil's own matrices, which the proof needs anyway."""

    @cache
    def matrix(shape: int) -> Array:
        for doubling in range(4):
            try:
                with working_precision(precision << doubling):
                    return FLOATS.lift(pencil.stiffness(shape))
            except ZeroDivisionError:
                continue
        raise FloatingPointError("a cell is too thin")

    def stiffness(shapes: Array) -> Array:
        return np.array([matrix(shape) for shape in shapes.tolist()])

    layout = Layout(plate.mesh.dimension, method.degree, method.degree + 2)
    return ApproxPencil(
        pencil.numbering, pencil.classes, pencil.transform, stiffness, *mass_and_constant(layout)
    )


def search_pencil(
    plate: Plate,
    method: Method,
    pencil: Pencil,
    count: int,
    upper: bool,
    precision: int,
    near: Sequence[float],
) -> Search:
    """`near` holds rough values of the first eigenvalues, if any are known."""

    def spectrum() -> Spectrum:
        if upper and method.upper_degree is not None:
            return Spectrum(plate, approx_c1_pencil(plate, method.upper_degree), near)
        return Spectrum(plate, _rounded(plate, method, pencil, precision), near)

    return Search(plate, pencil.numbering.skeleton.shape[1], count, spectrum)
