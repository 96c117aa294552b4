"""Redraw the figures of §5 in Liang and Tran, arXiv:2504.16608.

python examples/paper_figures.py FOLDER [MAX_DOFS]
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.sparse
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import leb_cert
from leb_cert.elements.hho_space import hho_space
from leb_cert.elements.hho_tables import Layout
from leb_cert.inputs.load import load_plate
from leb_cert.meshing.uniform import refine_uniformly

# From certificates/lshape-first.leb.json. The paper's 418.9735 is too low.
EIGENVALUE = 418.975292852
PAPER = {"stabilization": "trace", "sigma": "0.4086"}


def sparsity() -> Figure:
    """The pattern needs the numbering of the unknowns, which is not in the public API."""
    numbering = hho_space(refine_uniformly(load_plate("lshape"), 2), Layout(2, 2, 4)).numbering
    cells, places = np.nonzero(numbering.dofs >= 0)
    incidence = scipy.sparse.csr_array((np.ones(len(cells)), (cells, numbering.dofs[cells, places])))
    figure = Figure(figsize=(5, 5.2), layout="constrained")
    axes = figure.subplots()
    axes.spy(incidence.T @ incidence, markersize=0.08, color="black")
    axes.set_title(
        f"k = 2, 96 cells, {numbering.size} free unknowns:\ncells, edge values, edge slopes, vertices"
    )
    return figure


def draw_mesh(axes: Axes, study: leb_cert.Study) -> None:
    axes.triplot(*study.vertices.T, study.cells, color="black", linewidth=0.3)
    axes.set(aspect="equal", title=f"k = 2, {len(study.cells)} triangles")
    axes.set_axis_off()


def histories(
    kind: str,
    options: dict[str, str],
    error: Callable[[leb_cert.Step], float],
    label: str,
    most: int,
    shown: int,
) -> Figure:
    """Draw the six histories, and the adapted mesh with about `shown` unknowns."""
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    axes, picture = figure.subplots(1, 2, width_ratios=[1.35, 1])
    for degree in range(3):
        rate, style = (degree + 1) / (2 if kind == "source" else 1), {"color": f"C{degree}", "markersize": 3}
        for uniform, marks in ((True, "s--"), (False, "o-")):
            steps = leb_cert.study(
                kind, "lshape", degree=degree, max_dofs=most, uniform=uniform, **options
            ).steps
            sizes, errors = np.array([(step.ndof, error(step)) for step in steps]).T
            late = sizes > sizes[-1] / (5 if uniform else 10)
            slope = -np.polyfit(np.log(sizes[late]), np.log(errors[late]), 1)[0]
            name = f"k = {degree}, {'uniform' if uniform else 'adaptive'}: {slope:.2f}"
            axes.loglog(
                sizes, errors, marks, label=name + ("" if uniform else f" (optimal {rate:g})"), **style
            )
    axes.set(xlabel="unknowns", ylabel=label)
    axes.legend(title="final slopes", fontsize=8)
    axes.grid(alpha=0.3)
    draw_mesh(picture, leb_cert.study(kind, "lshape", degree=2, max_dofs=min(shown, most), **options))
    return figure


def main(folder: Path, most: int) -> None:
    def eigenvalue_error(step: leb_cert.Step) -> float:
        return EIGENVALUE - (step.lower or 0)

    folder.mkdir(parents=True, exist_ok=True)
    figures = {
        "sparsity": sparsity(),
        "source": histories("source", {}, lambda step: step.eta, "η", most, 11_000),
        "eigen-trace": histories("eigen", PAPER, eigenvalue_error, "λ(1) − LEB(1), trace", most, 110_000),
        "eigen-equilibrated": histories(
            "eigen", {}, eigenvalue_error, "λ(1) − LEB(1), equilibrated", most, 11_000
        ),
    }
    for name, figure in figures.items():
        figure.savefig(folder / f"{name}.png", dpi=110)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) == 3 else 200_000)
