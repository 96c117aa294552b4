"""Which cells to bisect, and how often."""

from collections.abc import Callable

import numpy as np

from leb_cert.geometry.interior import Locator
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array
from leb_cert.meshing.bisection import Bisection

# Bisections of the cells at a corner before its rate has been measured, and after.
_FIRST_LEVELS, _MOST_LEVELS = 8, 80
_CORNER_SHARE = 0.45
# Of the domain's area. Smaller cells would leave the range of the fast count.
_SMALLEST_PATCH = 1e-44


def doerfler(indicators: Array, bulk: float = 0.5) -> Array:
    """Mark a smallest set of cells whose indicators sum to at least `bulk` of the total."""
    order = np.argsort(-indicators, kind="stable")
    sums = np.cumsum(indicators[order])
    marked = np.zeros(len(indicators), dtype=bool)
    marked[order[: np.searchsorted(sums, bulk * sums[-1]) + 1]] = True
    return marked


def singular_vertices(plate: Plate) -> list[int]:
    """Return the vertices of a 2D mesh at which the solution may be less than smooth."""
    mesh, problem = plate.mesh, plate.problem
    if mesh.dimension != 2:
        return []
    edges = [facet.edges[0] for facet in problem.boundary]
    edges += [edge for region in problem.regions for edge in region.edges]
    edges += [line.edge for line in problem.lines]
    edges += [(side.arc.start, side.arc.end) for side in problem.arcs if side.arc.start != side.arc.end]
    locator = Locator(mesh)
    ends = {locator.vertex(end, "a corner") for edge in edges for end in edge}
    # Lines may also cross each other, or the edge of a region.
    sections = plate.section_of[mesh.neighbours]
    inner = mesh.faces.of_cell.ravel()[mesh.inner_sides[:, 0]]
    marked = np.append(
        inner[(sections[:, 0] != sections[:, 1]) | plate.fixes_value[inner]], mesh.boundary.numbers
    )
    crossings = np.flatnonzero(np.bincount(mesh.faces.vertices[marked].ravel()) > 2)
    return sorted({*ends, *plate.point_vertices, *crossings.tolist()})


class Refiner:
    """Dörfler marking that looks ahead, so that a few rounds do the work of fifty.

    Near a corner of a polygon the solution is like a power of the radius, so each bisection of the cells
    at the corner divides their error by the same factor. That factor is measured from one round to the
    next, and tells how many bisections the corner still needs.
    """

    def __init__(self, plate: Plate, degree: int) -> None:
        self.bisection = Bisection.of(plate)
        self._smooth_bits = 2 * (degree + 1) / plate.mesh.dimension
        self._reach = 0.2 if plate.mesh.dimension == 3 else 3.0 ** -(degree + 1)
        self.corners = singular_vertices(plate)
        # At a force or a pin the error falls with the cells' area.
        self._inner_points = set(plate.point_vertices) - set(plate.mesh.boundary.vertices.ravel().tolist())
        self._before: dict[int, tuple[float, float]] = {}
        self._bits: dict[int, float] = {}
        self._room: dict[int, int] = {}
        self._graded: dict[int, int] = {}

    def _measure(self, plate: Plate, indicators: Array) -> dict[int, float]:
        """Return the error at each corner, and update the bits that a bisection takes off it."""
        mesh = plate.mesh
        areas = (np.abs(mesh.determinants) / mesh.denominator**2).astype(float)
        errors, patches = (
            np.bincount(mesh.cells.ravel(), np.repeat(values, 3)) for values in (indicators, areas)
        )
        for corner in self.corners:
            self._room[corner] = int(np.log2(patches[corner] / areas.sum() / _SMALLEST_PATCH))
            now = np.log2(errors[corner] + 1e-300), np.log2(patches[corner])
            before = self._before.setdefault(corner, now)
            if before[1] - now[1] >= 2.5:
                self._bits[corner] = max(
                    (before[0] - now[0]) / (before[1] - now[1]), 0.9 if corner in self._inner_points else 0.1
                )
                self._before[corner] = now
        return {corner: errors[corner] for corner in self.corners}

    def _corner_levels(self, errors: dict[int, float], allowance: float) -> dict[int, int]:
        """Share an allowance among the corners, in inverse proportion to how fast each converges."""
        bits = {corner: min(self._bits.get(corner, 1.5), self._smooth_bits) for corner in errors}
        slowness = sum(1 / rate for rate in bits.values())
        levels = {}
        for corner, error in errors.items():
            needed = np.log2(error * bits[corner] * slowness / allowance + 1e-300) / bits[corner]
            most = min(_MOST_LEVELS if corner in self._bits else _FIRST_LEVELS, self._room[corner])
            if (count := min(int(np.ceil(needed)), most)) > 0:
                levels[corner] = count
        return levels

    def grade(self, plate: Plate, indicators: Array, factor: Callable[[int], float]) -> None:
        """Refine the corners alone, by their measured rates, to a factor below the present total."""
        errors = self._measure(plate, indicators) if self.corners else {}
        for corner, error in errors.items():
            excess = error * len(errors) * factor(corner) / (_CORNER_SHARE * indicators.sum() + 1e-300)
            levels = int(np.ceil(np.log2(excess + 1e-300) / self._bits.get(corner, self._smooth_bits)))
            if (more := min(levels, self._room[corner]) - self._graded.get(corner, 0)) > 0:
                self.bisection.grade(corner, more)
                self._graded[corner] = self._graded.get(corner, 0) + more

    def refine(self, plate: Plate, indicators: Array, goal: float) -> bool:
        """Refine toward indicators that sum to `goal`, but only as far as the present ones can be trusted.

        Return False, and leave the mesh alone, if most of the error is at corners that cannot be refined.
        """
        goal = min(max(goal, self._reach * indicators.sum()), 0.8 * indicators.sum())
        levels: dict[int, int] = {}
        if self.corners:
            errors = self._measure(plate, indicators)
            if sum(errors[corner] for corner in errors if self._room[corner] < 1) > indicators.sum() / 2:
                return False
            levels = self._corner_levels(errors, _CORNER_SHARE * goal)
            indicators = np.where(np.isin(plate.mesh.cells, self.corners).any(axis=1), 0, indicators)
        # What the marked cells keep of their error, and what all cells may keep.
        kept = min(2**-self._smooth_bits + 0.01, 0.5)
        allowed = (0.9 - _CORNER_SHARE * bool(self.corners)) * goal
        if indicators.sum() > allowed or not levels:
            share = allowed / max(indicators.sum(), allowed)
            self.bisection.refine(
                doerfler(indicators, np.clip((1 - share) / (1 - kept), 0.3, 1 - 0.6 * share))
            )
        for corner, count in levels.items():
            self.bisection.grade(corner, count)
        return True
