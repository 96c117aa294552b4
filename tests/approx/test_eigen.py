import numpy as np
import pytest
import scipy.linalg

from leb_cert.approx.hho import HhoMethod, HhoProblem
from leb_cert.approx.hints import Spectrum
from leb_cert.meshing.bisection import Bisection
from leb_cert.meshing.uniform import remesh
from leb_cert.model.problem import Support
from tests.support import plate_of, random_plate


def spectrum_of(plate, stabilization, degree):
    return Spectrum(
        plate, HhoProblem(plate, HhoMethod.for_eigenvalues(plate, stabilization, degree, 0.4)).pencil
    )


@pytest.mark.parametrize(
    ("plate", "stabilization", "degree"),
    [
        (plate_of("cube", 1), "equilibrated", 0),
        (plate_of("square", 2, support="simply-supported"), "trace", 3),
        (random_plate(7, 2, rounds=5, choices=(Support.CLAMPED,)), "trace", 2),
    ],
    ids=["multiple", "below the cap", "distorted below the cap"],
)
def test_no_eigenvalue_is_skipped(plate, stabilization, degree):
    spectrum = spectrum_of(plate, stabilization, degree)
    pairs, columns = spectrum.solve(6, 1e-9)
    factorisation = spectrum_of(plate, stabilization, degree).solve(1, 1.0)[0].factorisation
    dense = (
        1 / scipy.linalg.eigvalsh(factorisation.respond(np.eye(spectrum.pencil.image_size())))[::-1]
        + factorisation.shift
    )
    assert columns >= 6 and pairs.values[:columns] == pytest.approx(dense[:columns], rel=1e-9)
    assert dense[columns] > dense[columns - 1] * (1 + 1e-10)


def test_tiny_cells_at_a_free_corner_do_not_pin_it():
    plate = plate_of("square", 1, support=["free", "left=clamped"], poisson=0.3)
    bisection = Bisection(plate.mesh)
    bisection.grade(plate.mesh.vertices.index((1, 1)), 70)
    spectrum = spectrum_of(remesh(plate, bisection.mesh()), "equilibrated", 3)
    assert spectrum.solve(1, 1e-9)[0].values[0] == pytest.approx(12.0478, rel=5e-3)
