import numpy as np
import pytest

from leb_cert.display.frame import frame_for
from leb_cert.display.modes import mode_plate, solve_modes
from leb_cert.display.slices import best_cut, plate_field
from leb_cert.inputs.load import load_plate


def modes_of(domain, indices):
    plate = load_plate(domain, support="simply-supported")
    modes = solve_modes(*mode_plate(plate, max(indices)), indices)
    return modes, frame_for(plate.problem).points(modes.mesh)


def misfit(values, exact):
    return np.abs(values * (values @ exact) / (values @ values) - exact).max()


def test_the_pictures_show_the_exact_modes_far_from_the_origin():
    far = 10**20
    field = plate_field(*modes_of({"polygon": [[far, 0], [far + 2, 0], [far + 2, 1], [far, 1]]}, [1, 3]))
    x, y = np.pi * field.points.T
    for column, waves in enumerate([1, 3]):
        assert misfit(field.values[:, column], np.sin(waves * x / 2) * np.sin(y)) < 0.01


@pytest.mark.slow
def test_a_cut_shows_the_mode_and_its_change_of_sign():
    modes, points = modes_of("cube", [1, 2])
    cut = best_cut(modes.only(0), points)
    assert misfit(cut.field.values[:, 0], np.sin(np.pi * cut.field.points).prod(axis=1)) < 0.02
    assert np.linalg.norm(cut.outline[:, 1] - cut.outline[:, 0], axis=1).sum() == pytest.approx(4)
    values = best_cut(modes.only(1), points).field.values
    assert min(values.max(), -values.min()) > 0.1 * np.abs(values).max()


def test_a_slanted_strip_is_laid_flat():
    problem = load_plate({"polygon": [[0, 0], [400, 300], [397, 304], [-3, 4]]}).problem
    frame = frame_for(problem)
    assert np.ptp(frame.edges(problem), axis=(0, 1)) == pytest.approx([500, 5])
    assert frame.stretch > 1
