"""The continuous eigenvalue problem that a certificate speaks of. It knows no mesh."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from leb_cert.errors import InputError

Point = tuple[Fraction, ...]
Edge = tuple[Point, Point]


class Support(StrEnum):
    CLAMPED = "clamped"
    SIMPLY_SUPPORTED = "simply-supported"
    GUIDED = "guided"
    FREE = "free"

    @property
    def fixes_value(self) -> bool:
        return self in (Support.CLAMPED, Support.SIMPLY_SUPPORTED)

    @property
    def fixes_slope(self) -> bool:
        return self in (Support.CLAMPED, Support.GUIDED)


@dataclass(frozen=True, order=True)
class Facet:
    """A flat part of the boundary with one support.

    In 2D it is one maximal straight edge, with the domain on its left. In 3D it is all of the boundary
    that has this support in one oriented plane; its maximal straight edges are sorted, and run
    anticlockwise around it as seen from outside.
    """

    edges: tuple[Edge, ...]
    support: Support


@dataclass(frozen=True)
class Material:
    """An isotropic plate in SI units. `length_unit` is the length in metres of one coordinate unit."""

    young: Fraction
    density: Fraction
    thickness: Fraction
    length_unit: Fraction = Fraction(1)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not Fraction(1, 10**30) <= value <= 10**30:
                raise InputError(f"the material's {name} must be positive, from 1e-30 to 1e30")


@dataclass(frozen=True)
class Problem:
    dimension: int
    boundary: tuple[Facet, ...]
    poisson: Fraction = Fraction(0)
    material: Material | None = None

    def __post_init__(self) -> None:
        if self.dimension not in (2, 3):
            raise InputError(f"the dimension must be 2 or 3, not {self.dimension}")
        if not self.coercivity > 0:
            least = Fraction(-1, self.dimension - 1)
            raise InputError(f"Poisson's ratio must lie strictly between {least} and 1")
        if self.material is not None and self.dimension != 2:
            raise InputError("a material gives the frequencies of a plate, so it needs a 2D domain")

    @property
    def coercivity(self) -> Fraction:
        """The smallest eigenvalue c of ℂτ = (1−ν)τ + ν tr(τ) I."""
        return min(1 - self.poisson, 1 + (self.dimension - 1) * self.poisson)
