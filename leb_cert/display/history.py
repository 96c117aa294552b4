"""Log-log plots of convergence histories."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from leb_cert import files
from leb_cert.errors import InputError


def check_picture_path(path: files.PathName) -> None:
    if Path(path).suffix[1:].lower() not in set(FigureCanvasBase.get_supported_filetypes()) - {"pgf"}:
        raise InputError(f"cannot tell a picture format from the name {path}; end it in .png, .svg or .pdf")


def plot_history(
    path: files.PathName,
    unknowns: Sequence[int],
    curves: Mapping[str, Sequence[float]],
    rate: float,
    title: str,
) -> None:
    """Draw each curve with its optimal slope: `rate` for the first, and twice that for the second."""
    figure = Figure(figsize=(6.4, 4.6), layout="constrained")
    axes = figure.subplots()
    sizes = np.array(unknowns, dtype=float)
    for power, (label, values) in enumerate(curves.items(), 1):
        positive = np.where(np.array(values) > 0, values, np.nan)
        (line,) = axes.loglog(sizes, positive, "o-", markersize=3, label=label)
        guide = 0.5 * positive[-1] * (sizes / sizes[-1]) ** (-power * rate)
        half = len(sizes) // 2
        axes.loglog(
            sizes[half:], guide[half:], ":", color=line.get_color(), label=f"slope −{power * rate:.3g}"
        )
    axes.set(xlabel="unknowns", title=title)
    axes.grid(alpha=0.3)
    axes.legend()
    with files.atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=130)
