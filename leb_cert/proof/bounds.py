"""The constants α and β, and the bounds that follow from a count. See docs/theory.md, "The lower bound"."""

from fractions import Fraction

from flint import arb, fmpz_mat

from leb_cert.elements.algebra import rational, working_precision
from leb_cert.geometry.plate import Plate
from leb_cert.model.material import Units
from leb_cert.numbers import Interval
from leb_cert.proof.rounding import ends

# Enough to decide a comparison with any number that a certificate can state.
_PRECISION = 8192


def least_coercivity(plate: Plate) -> Fraction:
    return min(section.rigidity.coercivity for section, _ in plate.parts())


def constants(plate: Plate, stabilization: str, degree: int, sigma: Fraction) -> tuple[Interval, Interval]:
    """Return enclosures of α and β, the constants of conditions 2 and 3."""
    n, p, coercivity = plate.mesh.dimension, degree + 2, least_coercivity(plate)
    scale = max(
        section.mass * plate.mesh.squared_size_of(cells) ** 2 / section.rigidity.coercivity
        for section, cells in plate.parts()
    )
    if stabilization == "equilibrated":
        beta = scale / (16 * p * (p + 1) * (p + n + 1) * (p + n + 2))
        return (sigma, sigma), (beta, beta)
    with working_precision(_PRECISION):
        pi = arb.pi()
        trace = (2 + (n + 1) / pi) / pi
        factor = 1 / pi**4 + trace / pi**2 + trace + trace * (2 / pi + n / pi**2)
        return ends(factor * rational(sigma / coercivity)), ends(rational(scale) / pi**4)


def lower_bound(shift: Fraction, alpha: Fraction, beta: Fraction) -> Fraction:
    """Return L ≤ λ(j), given 0 ≤ shift ≤ λ_h(j) and upper bounds on α and β."""
    return shift / max(Fraction(1), alpha + beta * shift)


def shift_needed(lower: Fraction, alpha: Fraction, beta: Fraction) -> Fraction | None:
    """Return the least shift whose `lower_bound` reaches `lower`, or None if there is none."""
    return max(lower, alpha * lower / (1 - beta * lower)) if beta * lower < 1 else None


def rigid_motions(plate: Plate) -> int:
    """Return the dimension of the admissible functions with no energy: the multiplicity of λ = 0.

    They are affine, and vanish wherever a support, a pin, a spring or a foundation acts.
    """
    mesh, n = plate.mesh, plate.mesh.dimension
    if any(section.foundation for section, _ in plate.parts()):
        return 0
    points = zip(plate.point_vertices, plate.problem.points, strict=True)
    held = {vertex for vertex, point in points if point.pinned or point.spring}
    held |= set(mesh.faces.vertices[plate.fixes_value].ravel().tolist())
    conditions = [
        [0] * (n + 1),
        *([1, *mesh.points[vertex]] for vertex in held),
        *([0, *normal] for normal in mesh.face_normals[plate.fixes_slope]),
    ]
    return n + 1 - int(fmpz_mat(conditions).rank())


def eigenvalue_of(hertz: Fraction, units: Units) -> Interval:
    """Enclose the λ that has this frequency. It keeps a negative sign."""
    with working_precision(_PRECISION):
        return ends(4 * arb.pi() ** 2 * rational(hertz * abs(hertz) / units.eigenvalue))


def frequency_of(eigenvalue: Fraction, units: Units) -> Interval:
    """Enclose the frequency in Hz of an eigenvalue ≥ 0."""
    with working_precision(_PRECISION):
        return ends(arb(rational(eigenvalue * units.eigenvalue)).sqrt() / (2 * arb.pi()))
