"""The theorems of docs/rectangles.md: their script, their certificates, and the algebra of the page."""

import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.polynomial import Legendre
from scipy.linalg import eigh

import leb_cert
from tests.support import ROOT, quiet, resigned, run

FOLDER = ROOT / "certificates" / "rectangles"
SCRIPT = runpy.run_path(str(ROOT / "examples" / "rectangles.py"))
SQUARE, RECTANGLE, BUCKLING = NAMES = "square.leb.json", "rectangle.leb.json", "square-buckling.leb.json"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FOLDER, tmp_path / "rectangles")


@pytest.fixture
def refusal(folder, capsys):
    def refused():
        assert SCRIPT["main"]([str(folder)]) == 1
        out, err = capsys.readouterr()
        assert "PROVED" not in out
        return err

    return refused


def restate(path, index, key, value):
    content = json.loads(path.read_text())
    content["bounds"][index - 1][key] = value
    path.write_bytes(resigned(content).to_bytes())


def test_the_theorems_are_proved(capsys):
    assert SCRIPT["main"]([]) == 0
    assert "\nPROVED" in capsys.readouterr().out


@pytest.mark.parametrize("name", NAMES)
def test_a_shipped_certificate_has_a_trusted_signer(name):
    assert leb_cert.audit(FOLDER / name, allowed_signers=FOLDER.parent / "allowed_signers").accepted


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "index", "key", "value", "reason"),
    [
        (SQUARE, 1, "upper", "1340", "U < 1000c + 194"),
        (SQUARE, 1, "upper", None, "no upper bound"),
        (SQUARE, 2, "lower", "1290", "λ₁ is simple"),
        (SQUARE, 2, "lower", "1500", "γθ² < 1"),
        (RECTANGLE, 1, "lower", "650", "U < L"),
        (RECTANGLE, 1, "lower", "680", "γθ²k < h"),
        (RECTANGLE, 1, "lower", "0", "no positive lower bound"),
        (BUCKLING, 1, "upper", "52.7", "U < 4r"),
        (BUCKLING, 1, "lower", "48", "γθ² < 1"),
        (BUCKLING, 2, "lower", "52", "Λ₁ is simple"),
        (BUCKLING, 2, "lower", "60", "γθ² < 1"),
    ],
)
def test_a_true_but_weaker_certificate_proves_nothing(name, index, key, value, reason, folder, refusal):
    restate(folder / name, index, key, value)
    assert reason in refusal()


@pytest.mark.parametrize(
    ("name", "index", "key", "value"),
    [(SQUARE, 1, "upper", "1294"), (RECTANGLE, 1, "lower", "781"), (BUCKLING, 2, "lower", "93")],
)
def test_a_false_bound_is_refused(name, index, key, value, folder, refusal):
    restate(folder / name, index, key, value)
    assert f"the audit rejects {name}" in refusal()


@pytest.mark.parametrize(
    ("name", "other"), [(SQUARE, RECTANGLE), (RECTANGLE, SQUARE), (SQUARE, BUCKLING), (BUCKLING, SQUARE)]
)
def test_a_swapped_certificate_is_refused(name, other, folder, refusal):
    shutil.copy(FOLDER / other, folder / name)
    assert f"{name} states the problem" in refusal()


@pytest.mark.parametrize(
    "change",
    [
        {"polygon": [[0, 0], ["1.39", 0], ["1.39", 1], [0, 1]]},
        {"supports": ["clamped", "clamped", "clamped", "simply-supported"]},
        {"points": [{"at": [0, 0], "spring": 1}]},
        {"foundation": 10},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_true_certificate_of_another_plate_is_refused(change, folder, refusal):
    plate = {"polygon": [[0, 0], ["1.4", 0], ["1.4", 1], [0, 1]], **change}
    options = {"fixed_mesh": True, "refine": 1, "degree": 2, "lower_only": True, "warn": quiet}
    leb_cert.certify(plate, output=folder / RECTANGLE, **options)
    assert f"{RECTANGLE} states the problem" in refusal()


def test_a_missing_certificate_is_named(folder, refusal):
    (folder / RECTANGLE).unlink()
    assert RECTANGLE in refusal()


@pytest.mark.parametrize(("name", "value"), [("BEAM", 501), ("TWIST", 195), ("PI2_LOW", Fraction("9.86961"))])
def test_a_false_constant_is_refused(name, value, monkeypatch):
    monkeypatch.setitem(SCRIPT["check_constants"].__globals__, name, value)
    with pytest.raises(SCRIPT["NotProvedError"]):
        SCRIPT["check_constants"]()


@pytest.fixture(scope="module")
def forms():
    """The page's forms on polynomials in H²₀ of the unit square."""
    bubble = Legendre.fromroots([0, 0, 1, 1], domain=[0, 1])
    basis = [bubble * Legendre.basis(degree, domain=[0, 1]) for degree in range(6)]
    mass, slope, bending = (
        np.array([[(f.deriv(n) * g.deriv(n)).integ(lbnd=0)(1) for f in basis] for g in basis])
        for n in range(3)
    )
    return SimpleNamespace(
        X=np.kron(bending, mass),
        Y=np.kron(mass, bending),
        Z=2 * np.kron(slope, slope),
        b=np.kron(mass, mass),
        Gx=np.kron(slope, mass),
        Gy=np.kron(mass, slope),
    )


def lowest(left, right):
    return eigh(left, right, eigvals_only=True)[0]


def test_the_three_inequalities_and_the_trial_function(forms):
    assert lowest(forms.X, forms.b) > 500
    assert lowest(forms.X, forms.Gx) > 4 * np.pi**2 - 1e-6
    assert lowest(forms.Z, forms.Gy) > 2 * np.pi**2
    assert SCRIPT["trial_quotient"]() == 1296 == pytest.approx((2 * forms.X + forms.Z)[0, 0] / forms.b[0, 0])


@pytest.mark.parametrize("r", [1.01, 1.2, 4 / 3])
def test_the_identities_of_the_buckling_proof(r, forms):
    X, Y, Z, Gx, Gy = forms.X, forms.Y, forms.Z, forms.Gx, forms.Gy
    pi2, d, e = np.pi**2, (r + 1 / r) / 2, (r - 1 / r) / 2
    load = lowest(X + Y + Z, Gx + Gy)
    E, N, m = X + Y + Z - load * (Gx + Gy), pi2 * (Gx + Gy), 8 * d - load / pi2
    odd = 2 * d * (X - Y) - load * (Gx - Gy)
    rectangle = r**2 * X + Y / r**2 + Z - load * (r * Gx + Gy / r)
    assert rectangle == pytest.approx(E + 2 * e**2 * (X + Y) - load / pi2 * (d - 1) * N + e * odd)
    parts = (m + 2 * d) * (X - 4 * pi2 * Gx) + (m - 2 * d) * (Y - 4 * pi2 * Gy) + m * (Z - 2 * pi2 * Gy)
    assert parts == pytest.approx(m * (E + (load / pi2 - 5) * N) + odd)
    assert lowest(rectangle, N) > 0


@pytest.mark.slow
def test_the_recorded_commands_make_certificates_that_suffice(folder, monkeypatch):
    monkeypatch.chdir(folder)
    for name in NAMES:
        (folder / name).unlink()
    for line in re.findall(r"^leb-cert (.*)", (FOLDER / "README.md").read_text("utf-8"), re.MULTILINE):
        assert run(*shlex.split(line)).status == 0
    assert SCRIPT["main"]([str(folder)]) == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", [SQUARE, RECTANGLE])
def test_the_second_auditor_confirms(name):
    assert subprocess.run([sys.executable, ROOT / "checker" / "leb_check.py", FOLDER / name]).returncode == 0
