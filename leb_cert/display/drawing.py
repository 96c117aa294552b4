"""Flat pictures as PNG, whose size does not grow with the mesh. No text from a file enters them."""

import io

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from leb_cert.display.slices import Field
from leb_cert.geometry.vectors import Array
from leb_cert.model.problem import Support

# Colours that stay apart for colour-blind readers; widths and dashes (in widths) keep them apart in grey.
SUPPORT_STYLES: dict[Support, tuple[str, float, tuple[float, ...]]] = {
    Support.CLAMPED: ("#3b5b8c", 4.5, ()),
    Support.SIMPLY_SUPPORTED: ("#d55e00", 3, (3, 1.2)),
    Support.GUIDED: ("#009e73", 3, (1, 1)),
    Support.FREE: ("#9a9fa6", 1.4, ()),
}
INK = "#30343b"
# An odd number of bands gives zero a band of its own.
_LEVELS = np.linspace(-1, 1, 22)
MODE_COLOURS = [to_hex(colormaps["RdBu_r"](0.05 + 0.9 * t)) for t in np.linspace(0, 1, len(_LEVELS) - 1)]
_FILL = "#e9edf2"


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=170, bbox_inches="tight", metadata={"Software": None})
    return buffer.getvalue()


def is_wide(edges: Array, stretch: int) -> bool:
    length, width = np.ptp(edges.reshape(-1, 2), axis=0)
    return bool(length > 3 * width * stretch)


def _canvas(edges: Array, stretch: int, inches: float, labels: str | list[str]) -> tuple[Figure, Axes]:
    low, high = edges.min(axis=(0, 1)), edges.max(axis=(0, 1))
    scale = np.array([1, stretch])
    margin = 0.025 * ((high - low) * scale).max() / scale
    figure = Figure(figsize=(inches, 0.85 * inches))
    axes = figure.add_axes((0, 0, 1, 1), aspect=stretch)
    axes.set(xlim=(low[0] - margin[0], high[0] + margin[0]), ylim=(low[1] - margin[1], high[1] + margin[1]))
    if labels:
        axes.set(xlabel=labels[0], ylabel=labels[1])
        axes.spines[:].set_visible(False)
        axes.locator_params(nbins="auto", steps=[1, 2, 5, 10])
        axes.tick_params(color="#9a9fa6")
    else:
        axes.set_axis_off()
    return figure, axes


def _fill(axes: Axes, points: Array, cells: Array) -> Triangulation:
    triangulation = Triangulation(points[:, 0], points[:, 1], cells)
    axes.tricontourf(triangulation, np.zeros(len(points)), [-1, 1], colors=[_FILL])
    return triangulation


def _outline(axes: Axes, edges: Array) -> None:
    axes.add_collection(LineCollection(list(edges), colors=INK, linewidths=0.9, capstyle="round"))


def _chains(edges: Array) -> list[Array]:
    """Join edges end to end, so that dashes run on along a boundary of many short sides."""
    following = {tuple(start): tuple(end) for start, end in edges}
    chains = [edge for edge in edges if following[tuple(edge[0])] != tuple(edge[1])]
    for start in [*sorted(following.keys() - set(following.values())), *following]:
        chain = [start]
        while chain[-1] in following:
            chain.append(following.pop(chain[-1]))
        chains += [np.array(chain)] * (len(chain) > 1)
    return chains


def draw_supports(
    edges: Array, supports: list[Support], mesh: tuple[Array, Array] | None, stretch: int, labels: list[str]
) -> bytes:
    figure, axes = _canvas(edges, stretch, 8 if is_wide(edges, stretch) else 4.2, labels)
    if mesh is not None:
        _fill(axes, *mesh)
    for support, (colour, width, dashes) in reversed(SUPPORT_STYLES.items()):
        for chain in _chains(edges[[kind == support for kind in supports]]):
            axes.plot(*chain.T, color=colour, linewidth=width, dashes=dashes or (None, None))
    return png(figure)


def draw_mesh(edges: Array, points: Array, cells: Array, stretch: int, labels: list[str]) -> bytes:
    figure, axes = _canvas(edges, stretch, 8 if is_wide(edges, stretch) else 4.2, labels)
    width = float(np.clip(16 / len(cells) ** 0.5, 0.08, 0.6))
    axes.triplot(_fill(axes, points, cells), color=INK, linewidth=width)
    _outline(axes, edges)
    return png(figure)


def draw_mode(edges: Array, field: Field, column: int, stretch: int = 1, labels: str = "") -> bytes:
    figure, axes = _canvas(edges, stretch, 6 if is_wide(edges, stretch) else 3, labels)
    values = field.values[:, column]
    scaled = 0.999 * values / values[np.abs(values).argmax()]
    triangulation = Triangulation(field.points[:, 0], field.points[:, 1], field.triangles)
    axes.tricontourf(triangulation, scaled, _LEVELS, colors=MODE_COLOURS)
    _outline(axes, edges)
    return png(figure)
