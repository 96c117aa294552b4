"""A claim's pictures and mode shapes, for the report, for Jupyter and for ParaView. None is proved."""

from collections.abc import Iterable, Sequence

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from leb_cert import files
from leb_cert.certificate.claim import Claim
from leb_cert.display.frame import Frame, frame_for
from leb_cert.display.gallery import Gallery, domain_pictures, mode_figure, mode_pictures
from leb_cert.display.loads import does_not_buckle
from leb_cert.display.marks import Marks
from leb_cert.display.modes import Modes, mode_plate, solve_deflection, solve_modes
from leb_cert.display.paraview import check_paraview_path, write_shapes
from leb_cert.driver.cost import admit_float_solve
from leb_cert.driver.outputs import check_outputs
from leb_cert.driver.runtime import numerical_work
from leb_cert.errors import InputError, UndecidedError
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.tiling import check_tiling
from leb_cert.model.problem import Question
from leb_cert.notify import Notify
from leb_cert.proof.bounds import rigid_motions

MOST_MODES = 12


def _plate_of(claim: Claim) -> Plate:
    return check_tiling(
        claim.problem, Mesh.from_vertices(claim.vertices, claim.cells, bool(claim.problem.arcs))
    )


def _elastic(claim: Claim, plate: Plate) -> list[int]:
    """A deflection has one shape."""
    if claim.response is not None:
        return [1]
    rigid = rigid_motions(plate)
    return sorted({bound.index for bound in claim.bounds if bound.index > rigid})


def _modes(plate: Plate, indices: list[int]) -> Modes:
    try:
        finer, degree = mode_plate(plate, max(indices))
        with numerical_work():
            if plate.problem.question is Question.DEFLECTION:
                admit_float_solve(finer.mesh, degree)
                return solve_deflection(finer, degree)
            return solve_modes(finer, degree, indices, admit_float_solve)
    except (InputError, FloatingPointError, np.linalg.LinAlgError, MemoryError) as error:
        raise UndecidedError(
            f"The mode shapes could not be computed: {str(error) or 'out of memory'}."
        ) from None


def _add_modes(gallery: Gallery, claim: Claim, plate: Plate, frame: Frame, most: int, warn: Notify) -> None:
    rigid, elastic = rigid_motions(plate), _elastic(claim, plate)
    if rigid:
        which = "Mode 1 is a rigid motion" if rigid == 1 else f"Modes 1 to {rigid} are rigid motions"
        gallery.mode_notes.append(f"{which}, with λ = 0 and no bending: not drawn.")
    if not (shown := elastic[:most]):
        return
    try:
        modes = _modes(plate, shown)
    except UndecidedError as error:
        gallery.mode_notes.append(str(error))
        warn(str(error))
        return
    gallery.modes = mode_pictures(claim.problem, modes, shown, frame)
    if len(elastic) > len(shown):
        gallery.mode_notes.append(f"Only the first {len(shown)} of {len(elastic)} shapes are drawn.")


def gallery_of(claim: Claim, most_modes: int, warn: Notify, all_views: bool = True) -> Gallery:
    """The claim may be false, and its mesh no mesh."""
    if (frame := frame_for(claim.problem)) is None:
        return Gallery(domain_notes=["The stated boundary is too flat to draw."])
    gallery = Gallery(domain_notes=frame.notes, legend=Marks(claim.problem, frame).legend())
    try:
        plate = _plate_of(claim)
    except InputError:
        plate = None
        gallery.domain_notes.append("The mesh is not drawn: it does not tile the stated domain.")
    # The user's own matplotlib settings must not change the page.
    with matplotlib.style.context("default"):
        gallery.domain = domain_pictures(claim.problem, plate, frame, all_views)
        if most_modes and plate is not None:
            _add_modes(gallery, claim, plate, frame, most_modes, warn)
    return gallery


def _chosen(claim: Claim, plate: Plate, indices: int | Iterable[int] | None) -> list[int]:
    if does_not_buckle(claim):
        raise InputError("the plate does not buckle, so it has no modes")
    if not (elastic := _elastic(claim, plate)):
        raise InputError("every mode of this result is a rigid motion; certify with a larger count")
    if indices is None:
        return elastic
    chosen = list(indices) if isinstance(indices, Iterable) else [indices]
    if not chosen or any(index not in elastic for index in chosen):
        raise InputError(f"this result's modes that bend are {elastic[0]} to {elastic[-1]}, not {indices!r}")
    return [int(index) for index in dict.fromkeys(chosen)]


def plot_modes(claim: Claim, indices: int | Iterable[int] | None) -> Figure:
    plate = _plate_of(claim)
    chosen = _chosen(claim, plate, indices)[: MOST_MODES if indices is None else None]
    if (frame := frame_for(claim.problem)) is None:
        raise InputError("the plate is too slender to draw")
    return mode_figure(claim.problem, _modes(plate, chosen), chosen, frame)


def write_modes(
    claim: Claim,
    path: files.PathName,
    indices: int | Iterable[int] | None,
    spared: Sequence[files.PathName],
    warn: Notify,
) -> None:
    check_outputs([path], spared)
    check_paraview_path(path, "mode shapes", warn)
    plate = _plate_of(claim)
    chosen = _chosen(claim, plate, indices)
    write_shapes(path, _modes(plate, chosen), chosen)
