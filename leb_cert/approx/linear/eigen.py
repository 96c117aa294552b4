"""The smallest eigenpairs in floats, by block Lanczos with shift and invert.

A block finds all members of a multiple eigenvalue. Where eigenvalues crowd, as below the cap σ/h⁴ or on
a long strip, the shift moves up to them; the factorisation's own count says if it has gone too far.
"""

from dataclasses import dataclass

import numpy as np

from leb_cert.approx.linear.factor import Factorisation
from leb_cert.geometry.vectors import Array

_GUARD_VECTORS = 2
_STEPS = 14
_RESTARTS = 40


@dataclass(frozen=True)
class Eigenpairs:
    """Rising values, their B-normalised vectors, and the last factorisation."""

    values: Array
    vectors: Array
    factorisation: Factorisation


def _orthonormal(block: Array, against: list[Array]) -> Array:
    """Return an orthonormal basis of what the block adds to earlier orthonormal blocks."""
    for floor in (1e-26, 0.25):
        sizes = np.linalg.norm(block, axis=0)
        block = block / np.where(sizes > 0, sizes, 1)
        for earlier in against:
            block -= earlier @ (earlier.T @ block)
        values, vectors = np.linalg.eigh(block.T @ block)
        keep = values > max(floor, 1e-15 * values.max(initial=0))
        block = block @ (vectors[:, keep] / np.sqrt(values[keep]))
    return block


def _lanczos(
    factorisation: Factorisation, start: Array, locked: Array, tolerances: Array
) -> tuple[Array, Array, Array]:
    """Return the largest Ritz values of `respond` away from the locked images, their images and errors."""
    width = start.shape[1]
    basis = np.empty((len(start), width * _STEPS), order="F")
    projected = np.zeros((width * _STEPS,) * 2)
    block, used = _orthonormal(start, [locked]), 0
    for _ in range(_STEPS):
        new = slice(used, used + block.shape[1])
        basis[:, new], used = block, new.stop
        response = factorisation.respond(block)
        response -= locked @ (locked.T @ response)
        projected[:used, new] = basis[:, :used].T @ response
        response -= basis[:, :used] @ projected[:used, new]
        values, vectors = np.linalg.eigh(projected[:used, :used], UPLO="U")
        values, vectors = values[::-1][:width], vectors[:, ::-1][:, :width]
        errors = np.linalg.norm(response @ vectors[new], axis=0) / np.abs(values)
        if (errors[: len(tolerances)] <= tolerances[: len(errors)]).all() and len(errors) >= len(tolerances):
            break
        if not (block := _orthonormal(response, [locked, basis[:, :used]])).shape[1]:
            return values, basis[:, :used] @ vectors, 0 * errors
    return values, basis[:, :used] @ vectors, errors


def _closer(current: Factorisation, values: Array, error: float, below: int) -> Factorisation:
    """Move the shift toward the first of some unconverged values, if that pays, without passing it."""
    distance = values[0] - current.shift
    step = max(min(2 * error, 0.5) * distance, 0.2 * (values[-1] - values[0]), 1e-9 * abs(values[0]))
    while step < 0.6 * distance:
        moved = Factorisation(current.plan, values[0] - step)
        if moved.negatives <= below:
            return moved
        step *= 4
    return current


def lowest_eigenpairs(
    factorisation: Factorisation, tolerances: Array, start: Array | None = None
) -> Eigenpairs:
    """Return one eigenpair for each relative tolerance, or all if there are fewer.

    The factorisation's shift lies below the spectrum, and `start` holds images to begin from.
    """
    pencil = factorisation.pencil
    rank = min(pencil.image_size(), pencil.numbering.size)
    tolerances = tolerances[:rank]
    random = np.random.default_rng(0)
    block = locked = np.zeros((pencil.image_size(), 0))
    block = block if start is None else start
    values, vectors = np.zeros(0), np.zeros((pencil.numbering.size, 0))
    for restart in range(_RESTARTS):
        if not (missing := len(tolerances) - len(values)):
            break
        width = min(missing + _GUARD_VECTORS + missing // 8, rank - len(values))
        fresh = random.standard_normal((pencil.image_size(), max(0, width - block.shape[1])))
        block = np.hstack([block[:, :width], fresh])
        responses, block, errors = _lanczos(factorisation, block, locked, tolerances[len(values) :])
        if not (np.isfinite(responses).all() and responses[0] > 0):
            raise FloatingPointError("the eigensolver broke down")
        missing = min(missing, int((responses > 0).sum()))
        passed = errors[:missing] <= tolerances[len(values) :][:missing]
        done = missing if passed.all() or restart == _RESTARTS - 1 else int(passed.argmin())
        if done:
            found = factorisation.solve(pencil.load(block[:, :done])) / responses[:done]
            values = np.append(values, factorisation.shift + 1 / responses[:done])
            vectors, locked = np.hstack([vectors, found]), np.hstack([locked, block[:, :done]])
        if done < missing:
            rest = responses[done:][responses[done:] > 0]
            factorisation = _closer(factorisation, factorisation.shift + 1 / rest, errors[done], len(values))
        block = block[:, done:]
    order = np.argsort(values)
    return Eigenpairs(values[order], vectors[:, order], factorisation)


def correction(factorisation: Factorisation, vectors: Array, quotient: Array, residual: Array) -> Array:
    """Return Newton's correction to the basis X of an invariant subspace, given AX − BXΛ accurately.

    For each eigenvector it solves (A − λB)d = −z away from X, by conjugate gradients.
    """
    pencil = factorisation.pencil
    heavy = pencil.times(pencil.mass, vectors)
    lower = np.linalg.cholesky(vectors.T @ heavy)
    values, rotation = np.linalg.eigh(lower.T @ quotient @ np.linalg.inv(lower).T)
    rotation = np.linalg.solve(lower.T, rotation)
    basis, heavy, offsets = vectors @ rotation, heavy @ rotation, values - factorisation.shift

    def solve(loads: Array) -> Array:
        solution = factorisation.solve(loads - heavy @ (basis.T @ loads))
        return solution - basis @ (heavy.T @ solution)

    change = solve(-residual @ rotation)
    # `pushed` is (A − sB) times `search`.
    rest = pushed = offsets * pencil.times(pencil.mass, change)
    search = solve(rest)
    squares = first = (rest * search).sum(axis=0)
    tiny = np.finfo(float).tiny
    for _ in range(12):
        applied = pushed - offsets * pencil.times(pencil.mass, search)
        step = squares / ((search * applied).sum(axis=0) + tiny)
        change, rest, before = change + step * search, rest - step * applied, squares
        solved = solve(rest)
        if ((squares := (rest * solved).sum(axis=0)) <= 1e-10 * first).all():
            break
        share = squares / (before + tiny)
        search, pushed = solved + share * search, rest + share * pushed
    return change @ np.linalg.inv(rotation)
