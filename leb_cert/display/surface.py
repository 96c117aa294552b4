"""A body's surface. A depth buffer hides what is behind; matplotlib's sorting of faces often does not."""

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from leb_cert.display.drawing import png
from leb_cert.display.marks import INK, SUPPORT_STYLES
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.vectors import Array

_PIXELS = 900
_EYE = np.array([0.66, 0.54, 0.52])
_LIGHT = np.array([-0.35, 0.6, 0.72])


def _camera(eye: Array) -> Array:
    """Return the directions right, up and toward the viewer, as columns."""
    toward = eye / np.linalg.norm(eye)
    right = np.cross([0, 0, 1], toward) / np.hypot(*toward[:2])
    return np.column_stack([right, np.cross(toward, right), toward])


def _visible_faces(corners: Array, facing: Array) -> Array:
    """Return for each pixel the nearest face, or −1. `corners` is in pixels, with the depth last."""
    width, height = np.ceil(corners[:, :, :2].max(axis=(0, 1))).astype(int) + 4
    depths, owners = np.full((height, width), -np.inf), np.full((height, width), -1)
    for face in np.flatnonzero(facing):
        flat = corners[face, :, :2]
        low, high = np.ceil(flat.min(axis=0)).astype(int), np.floor(flat.max(axis=0)).astype(int) + 1
        matrix = np.column_stack([flat - low, np.ones(3)])
        if (low >= high).any() or abs(np.linalg.det(matrix)) < 1e-9:
            continue
        window = np.s_[low[1] : high[1], low[0] : high[0]]
        rows, columns = np.indices(depths[window].shape)
        weights = np.stack([columns, rows, np.ones_like(rows)], axis=-1) @ np.linalg.inv(matrix)
        depth = weights @ corners[face, :, 2]
        nearer = (weights > -1e-9).all(axis=-1) & (depth > depths[window])
        depths[window][nearer], owners[window][nearer] = depth[nearer], face
    return owners


def _borders(properties: Array, owners: Array, tolerance: float) -> Array:
    """Mark the pixels whose face differs from a neighbour's in some property. The last row is the void's."""
    marked = np.zeros(owners.shape, dtype=bool)
    for axis in (0, 1):
        neighbours = np.roll(owners, 1, axis)
        found = owners != neighbours
        found[found] = (
            np.abs(properties[owners[found]] - properties[neighbours[found]]).max(axis=1) > tolerance
        )
        marked |= found | np.roll(found, -1, axis)
    return marked


def _with_triad(image: Array, camera: Array) -> bytes:
    figure = Figure(figsize=(4.6, 4.6))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(image, origin="lower")
    start = np.array([-0.1, 0.12]) * _PIXELS
    for name, direction in zip("xyz", 0.09 * _PIXELS * camera[:, :2], strict=True):
        axes.plot(*np.array([start, start + direction]).T, color=INK, linewidth=1)
        axes.annotate(name, tuple(start + 1.3 * direction), annotation_clip=False, ha="center", va="center")
    axes.set_axis_off()
    return png(figure)


def draw_surface(plate: Plate, points: Array, from_behind: bool, with_mesh: bool) -> bytes:
    """Colour the boundary by its supports, or show its triangles."""
    camera, boundary = _camera(-_EYE if from_behind else _EYE), plate.mesh.boundary
    seen = points @ camera
    corners = (3 + (seen - seen.min(axis=0)) * _PIXELS / np.ptp(seen[:, :2], axis=0).max())[boundary.vertices]
    exact = plate.mesh.face_normals[boundary.numbers] * boundary.outward[:, None].astype(object)
    normals = (exact / np.abs(exact).max(axis=1)[:, None]).astype(float) @ camera
    normals /= np.linalg.norm(normals, axis=1)[:, None]
    colours = np.array(
        [to_rgb("#dfe5ec" if with_mesh else SUPPORT_STYLES[kind][0]) for kind in plate.supports]
    )
    owners = _visible_faces(corners, normals[:, 2] > 0)
    shaded = (0.2 + 0.8 * colours) * (0.75 + 0.25 * normals @ _LIGHT)[:, None]
    image = np.vstack([shaded, np.ones(3)])[owners]
    # A line is drawn at a crease, a step or a change of support.
    levels = (normals * corners[:, 0]).sum(axis=1) / _PIXELS
    properties = (
        np.arange(len(normals))[:, None] if with_mesh else np.column_stack([normals, levels, colours])
    )
    image[_borders(np.pad(properties, [(0, 1), (0, 0)], constant_values=-9), owners, 1e-3)] = to_rgb(INK)
    return _with_triad(image, camera)
