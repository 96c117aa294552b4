"""The smallest positive eigenpairs of a pencil whose B is indefinite, as in buckling under shear.

Below the first of them M = A − sB is positive definite, and block Lanczos runs in its inner product. A vector
is kept as its load Mx, so that M itself is never applied.
"""

from collections.abc import Sequence

import numpy as np

from leb_cert.approx.linear.eigen import Eigenpairs
from leb_cert.approx.linear.factor import Factorisation
from leb_cert.approx.linear.plan import Plan
from leb_cert.geometry.vectors import Array

_GUARD_VECTORS = 3
_STEPS = 14
_RESTARTS = 40
_RUNGS = 20


class NoLoadFactorError(ArithmeticError):
    """The mesh is too coarse to hold the wanted modes."""


def _orthonormal(factorisation: Factorisation, loads: Array, earlier: Array, solved: Array) -> list[Array]:
    """Return the loads and the vectors of an orthonormal basis of what some loads add to earlier ones."""
    taken = np.zeros(loads.shape[1])
    for _ in range(2):
        parts = solved.T @ loads
        loads, taken = loads - earlier @ parts, taken + (parts**2).sum(axis=0)
    vectors = factorisation.solve(loads)
    sizes = np.sqrt(np.abs((loads * vectors).sum(axis=0)) + taken + 1e-300)
    block = [loads / sizes, vectors / sizes]
    for floor in (1e-24, 0.25):
        values, rotation = np.linalg.eigh(block[0].T @ block[1])
        keep = values > max(floor, 1e-10 * values.max(initial=0))
        block = [part @ (rotation[:, keep] / np.sqrt(values[keep])) for part in block]
    return block


def _lanczos(
    factorisation: Factorisation, start: Array, tolerances: Array
) -> tuple[Array, Array, Array, Array]:
    """Return the largest Ritz values of M⁻¹B, their loads and vectors, and their errors."""
    pencil, width = factorisation.pencil, start.shape[1]
    loads, vectors = (np.empty((len(start), width * _STEPS), order="F") for _ in range(2))
    projected, used = np.zeros((width * _STEPS,) * 2), 0
    block = _orthonormal(factorisation, start, loads[:, :0], vectors[:, :0])
    if not block[0].shape[1]:
        raise NoLoadFactorError
    for _ in range(_STEPS):
        new = slice(used, used + block[0].shape[1])
        (loads[:, new], vectors[:, new]), used = block, new.stop
        response = pencil.times(pencil.mass, block[1])
        projected[:used, new] = vectors[:, :used].T @ response
        values, rotation = np.linalg.eigh(projected[:used, :used], UPLO="U")
        values, rotation = values[::-1][:width], rotation[:, ::-1][:, :width]
        block = _orthonormal(factorisation, response, loads[:, :used], vectors[:, :used])
        errors = np.linalg.norm(block[1].T @ response @ rotation[new], axis=0) / (np.abs(values) + 1e-300)
        reached = len(errors) >= len(tolerances) and (errors[: len(tolerances)] <= tolerances).all()
        if reached or not block[0].shape[1]:
            break
    return values, loads[:, :used] @ rotation, vectors[:, :used] @ rotation, errors


def _random_loads(factorisation: Factorisation, count: int) -> Array:
    pencil = factorisation.pencil
    return pencil.load(np.random.default_rng(count).standard_normal((pencil.image_size(), count)))


def shifted_below(plan: Plan, near: Sequence[float]) -> Factorisation:
    """Return a factorisation at a shift not far below the first positive eigenvalue.

    That keeps the negative eigenvalues away, however close to zero a tension puts them.
    """
    if not plan.pencil.mass or not plan.numbering.size:
        raise NoLoadFactorError
    if len(near) and not (close := Factorisation(plan, 0.9 * min(near))).negatives:
        return close
    current = Factorisation(plan, 0.0)
    response = current.solve(
        plan.pencil.times(plan.pencil.mass, x := current.solve(_random_loads(current, 1)))
    )
    shift = 0.3 * np.linalg.norm(plan.pencil.image(x)) / np.linalg.norm(plan.pencil.image(response))
    for _ in range(_RUNGS):
        if not (moved := Factorisation(plan, shift)).negatives:
            current, shift = moved, 4 * shift
        elif current.shift:
            return current
        else:
            shift /= 16
    raise NoLoadFactorError


def lowest_positive_pairs(factorisation: Factorisation, tolerances: Array, start: Array | None) -> Eigenpairs:
    """Return what `lowest_eigenpairs` does. `start` holds vectors to begin from."""
    pencil, wanted = factorisation.pencil, len(tolerances)
    width = wanted + _GUARD_VECTORS + wanted // 4
    loads = (
        np.zeros((pencil.numbering.size, 0)) if start is None else pencil.times(pencil.mass, start[:, :width])
    )
    loads = np.hstack([loads, _random_loads(factorisation, width - loads.shape[1])])
    for _ in range(_RESTARTS):
        responses, loads, vectors, errors = _lanczos(factorisation, loads, tolerances)
        if not np.isfinite(responses).all():
            raise FloatingPointError("the eigensolver broke down")
        if not (found := min(wanted, int((responses * factorisation.shift > 1e-9).sum()))):
            raise NoLoadFactorError
        values = factorisation.shift + 1 / responses[:found]
        if (errors[:wanted] <= tolerances[: len(errors)]).all():
            break
        # Where the eigenvalues crowd, as on a long strip, a closer shift spreads them.
        closer = values[0] - max(0.2 * (values[0] - factorisation.shift), 0.1 * np.ptp(values))
        gains = values[0] - closer < 0.6 * (values[0] - factorisation.shift)
        if gains and not (moved := Factorisation(factorisation.plan, closer)).negatives:
            factorisation = moved
    return Eigenpairs(values, pencil.normalised(vectors[:, :found]), factorisation)
