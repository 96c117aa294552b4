"""Seeded claims just on either side of the truth. Each auditor checks values that the other one found."""

import random
from fractions import Fraction

import pytest
from flint import ctx, fmpq

import leb_cert
from checker import leb_check
from tests.checker.auditors import NOT_PROVED, PROVED, by_hand, scaled, verdicts


def seeds(quick, total):
    return [pytest.param(seed, marks=[pytest.mark.slow] if seed >= quick else []) for seed in range(total)]


def enclose(elements, mesh, index):
    """An eigenvalue of the second auditor's pencil, by bisection."""
    low, high, order = 2.0**-30, 2.0**30, leb_check.merge_order(mesh)
    while high > low * (1 + 1e-6):
        middle = (low * high) ** 0.5 * (1 + 1e-8)
        below = leb_check.count(elements, order, fmpq(*middle.as_integer_ratio()), leb_check.UP)
        low, high = (low, middle) if below >= index else (middle, high)
    return str(Fraction(low)), str(Fraction(high))


def skew_plate(rng, n):
    """A few cells in general position, with any supports, Poisson's ratio and method."""
    if n == 2:
        corners = [[20, 20], [0, 0], [40, 0], [50, 30], [20, 50], [-10, 30]]
        cells = [[0, i, i % 5 + 1] for i in range(1, rng.choice([5, 6]))]  # four leave a re-entrant corner
    else:
        corners = [[0, 0, 0], [40, 0, 0], [0, 40, 0], [0, 0, 40], [30, 30, 30]]
        cells = [[0, 1, 2, 3], [1, 2, 3, 4]]
    vertices = [[x + rng.randint(-3, 3) for x in corner] for corner in corners]
    cells = [rng.sample(cell, n + 1) for cell in cells]
    content = by_hand(vertices, cells, rng.choices(leb_check.SUPPORTS, k=6))
    content["problem"]["poisson"] = f"{rng.randint(-4, 6)}/10"
    content["method"].update(
        stabilization=rng.choice(["equilibrated", "trace"]),
        degree=rng.randrange(4),
        sigma=f"{rng.randint(1, 12)}/10",
    )
    return content


def check_discrete(content, index, folder):
    certificate = leb_check.Certificate(content)
    mesh = leb_check.Mesh(certificate)
    index += mesh.rigid_motions()
    with ctx.workprec(256):
        low, high = enclose(leb_check.hho_elements(certificate, mesh), mesh, index)
    for ends, expected in [([low, high], PROVED), ([high, "1e9"], NOT_PROVED), (["0", low], NOT_PROVED)]:
        content["bounds"][0].update(index=index, discrete=ends)
        assert verdicts(content, folder) == (expected, expected)


@pytest.mark.parametrize("seed", seeds(2, 12))
def test_discrete_eigenvalues_of_skew_plates(tmp_path, seed):
    rng = random.Random(seed)
    check_discrete(skew_plate(rng, 2), rng.randint(1, 3), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("stabilization", ["equilibrated", "trace"])
@pytest.mark.parametrize("degree", [0, 1])
def test_discrete_eigenvalues_of_skew_solids(tmp_path, stabilization, degree):
    rng = random.Random(f"{stabilization} {degree}")
    content = skew_plate(rng, 3)
    content["method"].update(stabilization=stabilization, degree=degree)
    check_discrete(content, rng.randint(1, 3), tmp_path)


@pytest.mark.parametrize("seed", seeds(1, 8))
def test_upper_bounds_of_skew_plates(tmp_path, seed):
    rng = random.Random(seed)
    content = skew_plate(rng, 2)
    content["method"]["upper"] = {"element": "argyris", "degree": rng.randint(6, 7)}
    certificate = leb_check.Certificate(content)
    mesh = leb_check.Mesh(certificate)
    index = mesh.rigid_motions() + rng.randint(1, 2)
    with ctx.workprec(256):
        low, high = enclose(leb_check.c1_elements(certificate, mesh), mesh, index)
    for upper, expected in [(high, PROVED), (low, NOT_PROVED)]:
        content["bounds"][0].update(index=index, upper=upper)
        assert verdicts(content, tmp_path) == (expected, expected)


@pytest.mark.filterwarnings("ignore:.*refine the mesh")
@pytest.mark.parametrize("seed", seeds(0, 8))
def test_claims_around_what_certify_finds(tmp_path, seed):
    rng = random.Random(seed)
    content = leb_cert.certify(
        rng.choice(["square", "triangle", "lshape"]),
        support=leb_check.SUPPORTS[seed % 4],
        poisson=rng.choice(["-0.5", "0", "0.3"]),
        stabilization=("equilibrated", "trace")[seed // 4],
        degree=rng.randrange(3),
        count=4,
        fixed_mesh=True,
        refine=1,
        signed=False,
    ).certificate.content
    assert verdicts(content, tmp_path) == (PROVED, PROVED)
    bound = content["bounds"][-1]
    for key, inward in (("lower", 1), ("upper", -1)):
        step = Fraction(1, 10 ** rng.randint(1, 4))
        for sign, expected in ((-inward, PROVED), (inward, NOT_PROVED)):
            claim = {**content, "bounds": [{**bound, key: scaled(bound[key], 1 + sign * step)}]}
            assert verdicts(claim, tmp_path) == (expected, expected)
