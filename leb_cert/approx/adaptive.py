"""The search for a mesh: solve, estimate, mark and refine, all in floats."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from leb_cert.approx.c1.floats import C1Problem
from leb_cert.approx.c1.space import c1_space
from leb_cert.approx.estimators import jump_indicators
from leb_cert.approx.hho import HhoFunctions, HhoMethod, HhoProblem
from leb_cert.approx.hints import Spectrum
from leb_cert.approx.marking import Refiner
from leb_cert.approx.pencil import ApproxPencil
from leb_cert.certificate.claim import Method
from leb_cert.elements.lumps import masses
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array
from leb_cert.meshing.uniform import remesh
from leb_cert.proof.bounds import constants, poincare_squares

_TOLERANCE = 1e-5
# λ − λ_h is up to about 3.5 η² on the square and the L-shape; the simply supported L-shape is the worst.
_RELIABILITY = 4.0
# Below this, the difference of two float Rayleigh quotients is noise.
_RESOLVED_GAP = 1e-10


def _normalised(pencil: ApproxPencil, vectors: Array) -> Array:
    return vectors / np.linalg.norm(pencil.image(vectors), axis=0)


class LowerSolution:
    """The HHO eigenpairs up to the end of the cluster of eigenvalue `count`, without rigid motions."""

    def __init__(self, plate: Plate, method: HhoMethod, count: int, near: Sequence[float] = ()) -> None:
        self.plate, self.problem = plate, HhoProblem(plate, method)
        self.spectrum = Spectrum(plate, self.problem.pencil, near)
        pairs, columns = self.spectrum.solve(count, _TOLERANCE)
        self.near: list[float] = pairs.values.tolist()
        pencil = self.problem.pencil
        vectors = _normalised(pencil, pairs.vectors[:, self.spectrum.rigid : columns])
        self.wanted = max(count - self.spectrum.rigid, 1)
        self.at_masses: Array = pencil.image(vectors)[pencil.image_size() - len(masses(plate).vertices) :]
        self.functions: HhoFunctions = self.problem.functions(vectors)
        self.values: Array = (self.functions.energy + self.functions.penalty).sum(axis=0) + pencil.grounded(
            vectors
        )
        jumps = jump_indicators(plate, self.functions.reconstruction, method.layout.degree + 2)
        self.indicators: Array = jumps + self.functions.penalty


class UpperSolution:
    """The C¹ eigenpairs that match the HHO ones, and the energy of their difference on each cell."""

    def __init__(self, lower: LowerSolution, degree: int) -> None:
        self.space = c1_space(lower.plate, degree)
        problem, size = C1Problem(self.space), self.space.layout.size
        pencil = problem.pencil
        self.spectrum = Spectrum(lower.plate, pencil, lower.near)

        def padded(coefficients: Array) -> Array:
            return np.pad(coefficients[:size], [(0, max(0, size - len(coefficients))), (0, 0), (0, 0)])

        targets = problem.image(padded(lower.functions.cell_values), lower.at_masses)
        rigid, columns = self.spectrum.rigid, len(lower.values)
        pairs, found = self.spectrum.solve(rigid + columns, _TOLERANCE, targets)
        vectors = _normalised(pencil, pairs.vectors[:, :found])
        coefficients = problem.coefficients(vectors)
        energies = problem.energies(coefficients).sum(axis=0) + pencil.grounded(vectors)
        self.values: Array = energies[rigid : rigid + columns]
        matched = coefficients @ (pencil.image(vectors).T @ targets)
        self.distances: Array = problem.energies(matched - padded(lower.functions.reconstruction))


@dataclass(frozen=True)
class Round:
    """One mesh. `error` estimates the largest relative error, and the indicators sum to it."""

    lower: LowerSolution
    upper: UpperSolution | None
    error: float
    indicators: Array
    too_large: Array

    @property
    def plate(self) -> Plate:
        return self.lower.plate


def too_large_cells(plate: Plate, method: Method, value: float) -> Array:
    """Mark the cells whose size alone keeps the lower bound away from an eigenvalue."""
    flat = replace(plate, curved={})
    (_, alpha), (_, beta) = constants(flat, method.stabilization, method.degree, method.sigma)
    sizes = (plate.mesh.squared_diameters / plate.mesh.squared_diameters.max()).astype(float) ** 2
    softness = np.array([float(part.mass / part.rigidity.coercivity) for part in plate.problem.sections])
    softness = softness[plate.section_of]
    betas = float(beta) * sizes * softness / (sizes * softness).max()
    for cell, (_, square) in poincare_squares(plate).items():
        betas[cell] = float(square) ** 2 * softness[cell]
    marked = (betas * value > 1 - float(alpha)) & (alpha < 1)
    if method.stabilization == "trace":
        # No λ_h exceeds σ/h⁴, and the modes just below that cap are spurious.
        marked |= value * float(plate.mesh.squared_size) ** 2 * sizes > 0.8 * float(method.sigma)
    return marked


class Adaptivity:
    def __init__(self, plate: Plate, method: Method, count: int) -> None:
        self._method, self._count = method, count
        self._hho = HhoMethod.for_eigenvalues(plate, method.stabilization, method.degree, float(method.sigma))
        self._refiner = Refiner(plate, method.degree)
        self._calibration = 1.2
        self._near: list[float] = []

    def _gap_indicators(self, lower: LowerSolution, upper: UpperSolution) -> tuple[Array, float]:
        """The distance between the two solutions is close to the gap, but it spreads the error of a singular
        corner over the cells around. Away from corners the paper's local indicator limits it."""
        mesh = lower.plate.mesh
        singular = np.isin(mesh.cells, self._refiner.corners or mesh.boundary.vertices).sum(axis=1) > 0
        local = np.where(
            singular[:, None], upper.distances, np.minimum(upper.distances, 5 * lower.indicators)
        )
        local /= lower.values
        gaps = (upper.values / lower.values[: len(upper.values)] - 1)[: lower.wanted]
        total = local.sum(axis=0)[: lower.wanted].max()
        if len(gaps) < lower.wanted:
            return lower.indicators / lower.values, np.inf
        if gaps.max() > _RESOLVED_GAP:
            self._calibration = float(np.clip(gaps.max() / total, 1, 4))
            return local, float(gaps.max())
        return local, self._calibration * total

    def solve(self, plate: Plate) -> Round:
        lower = LowerSolution(plate, self._hho, self._count, self._near)
        self._near = lower.near
        upper, indicators = None, lower.indicators / lower.values
        error = _RELIABILITY * indicators.sum(axis=0)[: lower.wanted].max()
        too_large = too_large_cells(plate, self._method, lower.values[: lower.wanted].max())
        if self._method.upper_degree is not None:
            upper = UpperSolution(lower, self._method.upper_degree)
            indicators, error = self._gap_indicators(lower, upper)
        indicators = indicators.sum(axis=1)
        return Round(lower, upper, float(error), indicators * min(error, 1) / indicators.sum(), too_large)

    def refine(self, current: Round, goal: float) -> Plate | None:
        """Return a finer mesh, or None if the corners that hold the error cannot be refined."""
        if current.too_large.any():
            self._refiner.bisection.refine(current.too_large)
        elif not self._refiner.refine(current.plate, current.indicators, goal):
            return None
        return remesh(current.plate, self._refiner.bisection.mesh())
