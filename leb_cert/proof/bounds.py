"""The constants α and β, and the bounds that follow from a count. See docs/theory.md, "The lower bound"."""

from fractions import Fraction

import numpy as np
from flint import arb, fmpz_mat

from leb_cert.elements.algebra import rational, working_precision
from leb_cert.geometry.tiling import Plate
from leb_cert.model.problem import Material
from leb_cert.numbers import Interval
from leb_cert.proof.rounding import ends

# Enough to decide a comparison with any number that a certificate can state.
_PRECISION = 8192


def constants(plate: Plate, stabilization: str, degree: int, sigma: Fraction) -> tuple[Interval, Interval]:
    """Return enclosures of α and β, the constants of conditions 2 and 3."""
    n, p = plate.mesh.dimension, degree + 2
    scale = plate.mesh.squared_size**2 / plate.problem.coercivity
    if stabilization == "equilibrated":
        beta = scale / (16 * p * (p + 1) * (p + n + 1) * (p + n + 2))
        return (sigma, sigma), (beta, beta)
    with working_precision(_PRECISION):
        pi = arb.pi()
        trace = (2 + (n + 1) / pi) / pi
        factor = 1 / pi**4 + trace / pi**2 + trace + trace * (2 / pi + n / pi**2)
        return ends(factor * rational(sigma / plate.problem.coercivity)), ends(rational(scale) / pi**4)


def lower_bound(shift: Fraction, alpha: Fraction, beta: Fraction) -> Fraction:
    """Return L ≤ λ(j), given 0 ≤ shift ≤ λ_h(j) and upper bounds on α and β."""
    return shift / max(Fraction(1), alpha + beta * shift)


def shift_needed(lower: Fraction, alpha: Fraction, beta: Fraction) -> Fraction | None:
    """Return the least shift whose `lower_bound` reaches `lower`, or None if there is none."""
    return max(lower, alpha * lower / (1 - beta * lower)) if beta * lower < 1 else None


def rigid_motions(plate: Plate) -> int:
    """Return the dimension of the affine functions that the supports allow: the multiplicity of λ = 0."""
    mesh, n = plate.mesh, plate.mesh.dimension
    rows = {(0,) * (n + 1)}
    for face, number, support in zip(
        mesh.boundary.vertices, mesh.boundary.numbers, plate.supports, strict=True
    ):
        if support.fixes_value:
            rows |= {(1, *point) for point in mesh.points[face]}
        if support.fixes_slope:
            rows.add((0, *mesh.face_normals[number]))
    return n + 1 - int(fmpz_mat(np.array(list(rows), dtype=object).tolist()).rank())


def _eigenvalue_per_hertz_squared(material: Material, poisson: Fraction) -> arb:
    ratio = 12 * (1 - poisson**2) * material.density * material.length_unit**4
    return 4 * arb.pi() ** 2 * rational(ratio / (material.young * material.thickness**2))


def eigenvalue_of(hertz: Fraction, material: Material, poisson: Fraction) -> Interval:
    """Enclose the λ with the frequency √(λ E t² / (12 (1−ν²) ρ)) / 2π. It keeps a negative sign."""
    with working_precision(_PRECISION):
        return ends(_eigenvalue_per_hertz_squared(material, poisson) * rational(hertz * abs(hertz)))


def frequency_of(eigenvalue: Fraction, material: Material, poisson: Fraction) -> Interval:
    """Enclose the frequency in Hz of an eigenvalue ≥ 0."""
    with working_precision(_PRECISION):
        return ends((rational(eigenvalue) / _eigenvalue_per_hertz_squared(material, poisson)).sqrt())
