"""Refine until the digits are proved, or until time, memory or precision runs out."""

import math
import time
from dataclasses import dataclass, replace

from leb_cert import limits
from leb_cert.approx.adaptive import Adaptivity, Round
from leb_cert.approx.hints import SEARCH_FAILURES
from leb_cert.approx.linear.indefinite import NoLoadFactorError
from leb_cert.certificate.claim import Claim, Method
from leb_cert.display.progress import Pace, Progress
from leb_cert.driver.cost import Cost, count_shapes, estimate_cost
from leb_cert.driver.goal import Goal, proved_width
from leb_cert.driver.memory import memory_limit
from leb_cert.driver.tasks import Eigenvalues, Task, refuse_if_buckled
from leb_cert.elements.polynomials import space_size
from leb_cert.errors import InputError, UndecidedError
from leb_cert.geometry.plate import Plate
from leb_cert.meshing.kinks import with_room_at_kinks
from leb_cert.meshing.uniform import refine_uniformly
from leb_cert.notify import Notify

# Without --max-time, no mesh is tried whose proof is estimated to take longer than this.
_PATIENCE_SECONDS = 200.0
_STALLED_ROUNDS = 4
_PROOF_ATTEMPTS = 3
# A proved width that is this many times the estimate means that the estimate is no guide.
_SURPRISE = 5
# Below this, an estimate that stops falling has met the rounding errors, and only a proof can tell more.
_NOISE = 1e-15
_FLOAT_DIGITS, _FLOAT_DEGREE = 13, 7
# Once an estimate is below this, a rise by its inverse comes from rounding errors.
_SETTLED = 1e-5
_UNRESOLVED = "double precision cannot resolve a finer mesh"
_TOO_SMALL = "the cells at a corner have reached the smallest size allowed"


@dataclass(frozen=True)
class Outcome:
    """`shortfall` says why the digits were not reached, or is None if they were."""

    plate: Plate
    claim: Claim
    shortfall: str | None
    estimate: float | None = None


def discrete_eigenvalues(plate: Plate, method: Method) -> int:
    return len(plate.mesh) * space_size(plate.mesh.dimension, method.degree + 2)


def prove_fixed(plate: Plate, method: Method, task: Task, goal: Goal, note: Notify) -> Outcome:
    if isinstance(task, Eigenvalues) and task.count > (available := discrete_eigenvalues(plate, method)):
        raise InputError(f"this mesh and degree have only {available} discrete eigenvalues; add --refine")
    claim = task.prove(plate, method, goal, note)
    if goal.is_reached(claim):
        return Outcome(plate, claim, None)
    if any(bound.upper is None for bound in claim.bounds):
        return Outcome(
            plate, claim, "the C¹ space on this mesh is too small for an upper bound; add --refine"
        )
    return Outcome(plate, claim, "the mesh is fixed")


def _with_degree(method: Method, degree: int) -> Method:
    upper = method.upper_degree and method.upper_degree + degree - method.degree
    return replace(method, degree=degree, upper_degree=upper)


class Driver:
    def __init__(self, method: Method, task: Task, goal: Goal, max_time: float | None, note: Notify) -> None:
        self._method, self._task, self._goal, self._note = method, task, goal, note
        self._deadline = None if max_time is None else time.monotonic() + max_time
        self._pace, self._proof_seconds = Pace(), 0.0

    def _cost(self, plate: Plate) -> Cost:
        mesh = plate.mesh
        cost = estimate_cost(mesh.dimension, len(mesh), count_shapes(plate), self._method, self._task.count)
        self._proof_seconds = cost.seconds
        return cost

    def _obstacle(self, plate: Plate, seconds: float) -> str | None:
        """Say what forbids going on to a finer mesh, whose float solve would take about `seconds`."""
        mesh, cost = plate.mesh, self._cost(plate)
        if mesh.squared_diameters.min() * 100**limits.CELL_SIZE_EXPONENT < mesh.denominator**2:
            return _TOO_SMALL
        if len(mesh) > limits.CELLS // 2 or 1.25 * cost.memory > memory_limit():
            return "a finer mesh would not fit in memory"
        if self._deadline is None:
            slow = cost.seconds > max(_PATIENCE_SECONDS, 2 * self._first_cost.seconds)
            return f"a finer mesh would take {cost} to prove; allow that with --max-time" if slow else None
        return "the time is up" if time.monotonic() + seconds > self._deadline else None

    def _search(self, adaptivity: Adaptivity, current: Round, aim: float) -> tuple[Round, str | None]:
        """Return the first round that meets the aim, or else the best one and what stopped the search."""
        best, stalled, seconds = current, 0, 0.0
        while current.error > aim or current.too_large.any():
            if (plate := adaptivity.refine(current, aim)) is None:
                return best, _TOO_SMALL
            if obstacle := self._obstacle(plate, seconds * len(plate.mesh) / len(current.plate.mesh)):
                return best, obstacle
            start, forced = time.monotonic(), current.too_large.any()
            try:
                current = self._solve(adaptivity, plate)
            except SEARCH_FAILURES:
                return best, _UNRESOLVED
            if best.error < _SETTLED and not current.error < best.error / _SETTLED and not forced:
                return best, _UNRESOLVED
            seconds = time.monotonic() - start
            stalled = (
                0 if forced or current.error < 0.95 * best.error or not current.error < 1 else stalled + 1
            )
            best = current if forced or not current.error > best.error else best
            if stalled >= _STALLED_ROUNDS or (stalled and best.error < _NOISE):
                return best, "further refinement no longer reduces the error"
        return current, None

    def _solve(self, adaptivity: Adaptivity, plate: Plate) -> Round:
        current = adaptivity.solve(plate)
        if current.unstable:
            refuse_if_buckled(plate, self._method, self._note)
        search = self._pace.towards(float(self._goal.width), current.error)
        if search is not None and self._deadline is not None:
            search = min(search, max(self._deadline - time.monotonic(), 0))
        left = None if search is None else search + self._proof_seconds
        self._note(Progress(f"{len(plate.mesh)} cells: estimated relative error {current.error:.1e}", left))
        return current

    def _first_round(self, plate: Plate) -> tuple[Adaptivity, Round]:
        """A small compressed part of a plate may hold no mode at all on a coarse mesh."""
        self._first_cost = self._cost(plate)
        while True:
            adaptivity = self._task.adaptivity(plate, self._method, self._goal)
            self._note(f"solving on {len(plate.mesh)} cells")
            try:
                return adaptivity, self._solve(adaptivity, plate)
            except NoLoadFactorError:
                plate = refine_uniformly(plate, 1)
                if obstacle := self._obstacle(plate, 0.0):
                    raise UndecidedError(f"no mesh so far holds the buckling modes, and {obstacle}") from None

    def _is_beyond_floats(self, plate: Plate) -> bool:
        """At a high degree, the estimates for deflections and for curved cells drown early."""
        goal, drowns = self._goal, plate.curved or not isinstance(self._task, Eigenvalues)
        high = goal.digits > _FLOAT_DIGITS and self._method.degree > _FLOAT_DEGREE
        return bool(drowns and high and goal.free_degrees and not goal.lower_only)

    def _extrapolate(self, plate: Plate) -> Outcome:
        """Find the mesh at a lower degree. On it the digits grow in step with the degree."""
        final, aim = self._method, float(self._goal.width)
        self._method = _with_degree(final, _FLOAT_DEGREE)
        rough = max(aim ** ((_FLOAT_DEGREE + 1) / (final.degree + 1)), 10.0 ** (1 - _FLOAT_DIGITS))
        adaptivity, current = self._first_round(plate)
        (current, _), self._method = self._search(adaptivity, current, rough), final
        plate, obstacle = adaptivity.graded(current, aim), None
        for _ in range(_PROOF_ATTEMPTS):
            self._note(Progress(f"proving on {len(plate.mesh)} cells", self._cost(plate).seconds))
            outcome = Outcome(plate, self._task.prove(plate, self._method, self._goal, self._note), None)
            if self._goal.is_reached(outcome.claim):
                return outcome
            if (width := proved_width(outcome.claim)) is None or self._method.degree + 2 > limits.DEGREE[2]:
                break
            aim *= float(self._goal.width / width)
            plate, self._method = (
                adaptivity.graded(current, aim),
                _with_degree(self._method, self._method.degree + 2),
            )
            self._first_cost = Cost(2 * self._proof_seconds, 0)
            if obstacle := self._obstacle(plate, 0.0):
                break
        return replace(outcome, shortfall=obstacle or "a higher degree did not gain enough")

    def run(self, plate: Plate) -> Outcome:
        while isinstance(self._task, Eigenvalues) and discrete_eigenvalues(plate, self._method) < 12 * (
            self._task.count + 3
        ):
            plate = refine_uniformly(plate, 1)
        if self._method.upper_split:
            # The search compares the two solutions on one mesh, and bisection never adds this room.
            plate = with_room_at_kinks(plate)
        try:
            if self._is_beyond_floats(plate):
                return self._extrapolate(plate)
            adaptivity, current = self._first_round(plate)
        except SEARCH_FAILURES:
            claim = self._task.prove(plate, self._method, self._goal, self._note)
            reached = self._goal.is_reached(claim, estimate=math.inf)
            return Outcome(plate, claim, None if reached else "double precision cannot resolve this mesh")
        aim = 0.95 * float(self._goal.width)
        for _ in range(_PROOF_ATTEMPTS):
            current, obstacle = self._search(adaptivity, current, aim)
            self._note(Progress(f"proving on {len(current.plate.mesh)} cells", self._proof_seconds))
            claim = self._task.prove(current.plate, self._method, self._goal, self._note, current)
            if self._method.upper_degree is None:
                return self._judge_lower(claim, current, obstacle)
            if self._goal.is_reached(claim):
                return Outcome(current.plate, claim, None)
            width = proved_width(claim, self._goal.includes_largest)
            if obstacle or width is None or width > _SURPRISE * max(current.error, float(self._goal.width)):
                break
            aim = 0.7 * current.error * float(self._goal.width / width)
        return Outcome(
            current.plate, claim, obstacle or "the proof is less tight than the floating-point estimate"
        )

    def _judge_lower(self, claim: Claim, current: Round, obstacle: str | None) -> Outcome:
        """Add to the estimate whatever the proof gave away below λ_h."""
        lost = max(float(1 - b.lower / b.discrete[1]) if b.discrete[1] else 0.0 for b in claim.bounds)
        estimate = current.error + lost
        reached = not obstacle and self._goal.is_reached(claim, estimate)
        reason = obstacle or "the lower bound is well below the discrete eigenvalue, as α + βλ_h > 1"
        return Outcome(current.plate, claim, None if reached else reason, estimate)
