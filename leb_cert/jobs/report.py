"""`report`: audit a certificate, and write a page about it."""

import os
import warnings

import matplotlib.style
import numpy as np

from leb_cert import files
from leb_cert.certificate.audit import AuditResult
from leb_cert.certificate.claim import Claim
from leb_cert.certificate.document import Certificate, as_certificate
from leb_cert.display.frame import Frame, frame_for
from leb_cert.display.gallery import Gallery, domain_pictures, mode_pictures
from leb_cert.display.modes import mode_plate, solve_modes
from leb_cert.display.page import render_page
from leb_cert.driver.cost import admit_float_solve
from leb_cert.driver.outputs import check_outputs
from leb_cert.driver.runtime import numerical_work
from leb_cert.errors import InputError
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.tiling import check_tiling
from leb_cert.jobs.audit import audit
from leb_cert.jobs.show import Source
from leb_cert.notify import Notify, silent
from leb_cert.proof.bounds import rigid_motions

_MOST_MODES = 12


def _check_output(output: files.PathName, *inputs: files.PathName | None) -> None:
    check_outputs([output], inputs)
    if os.fspath(output).lower().endswith(".leb.json"):
        raise InputError(f"the output {os.fspath(output)} has the name of a certificate; end it in .html")


def _add_modes(gallery: Gallery, claim: Claim, plate: Plate, frame: Frame, warn: Notify) -> None:
    rigid = rigid_motions(plate)
    elastic = sorted({bound.index for bound in claim.bounds if bound.index > rigid})
    if rigid:
        which = "Mode 1 is a rigid motion" if rigid == 1 else f"Modes 1 to {rigid} are rigid motions"
        gallery.mode_notes.append(f"{which}, with λ = 0 and no bending: not drawn.")
    if not (shown := elastic[:_MOST_MODES]):
        return
    try:
        finer, degree = mode_plate(plate, max(shown))
        admit_float_solve(finer.mesh, degree)
        with numerical_work():
            gallery.modes = mode_pictures(claim.problem, solve_modes(finer, degree, shown), shown, frame)
    except (InputError, FloatingPointError, np.linalg.LinAlgError, MemoryError) as error:
        gallery.mode_notes.append(f"The mode shapes could not be computed: {str(error) or 'out of memory'}.")
        warn(gallery.mode_notes[-1])
    else:
        if len(elastic) > len(shown):
            gallery.mode_notes.append(f"Only the first {len(shown)} of {len(elastic)} shapes are drawn.")


def _gallery(claim: Claim, accepted: bool, warn: Notify) -> Gallery:
    if (frame := frame_for(claim.problem.boundary)) is None:
        return Gallery(domain_notes=["The stated boundary is too flat to draw."])
    gallery = Gallery(domain_notes=frame.notes)
    try:
        plate = check_tiling(claim.problem, Mesh.from_vertices(claim.vertices, claim.cells))
    except InputError:
        plate = None
        gallery.domain_notes.append("The mesh is not drawn: it does not tile the stated domain.")
    # The user's own matplotlib settings must not change the page.
    with matplotlib.style.context("default"):
        gallery.domain = domain_pictures(claim.problem, plate, frame)
        if accepted and plate is not None:
            _add_modes(gallery, claim, plate, frame, warn)
    return gallery


def report(
    certificate: Source,
    output: files.PathName,
    *,
    strict: bool = False,
    allowed_signers: files.PathName | None = None,
    max_time: float | None = None,
    progress: Notify = silent,
    warn: Notify = warnings.warn,
) -> AuditResult:
    """Audit a certificate, write one self-contained HTML page about it, and return the audit's result.

    A rejected certificate gets a page that says so. A malformed one raises InputError, as in `audit`.
    """
    path = None if isinstance(certificate, Certificate) else certificate
    _check_output(output, path, allowed_signers)
    source, certificate = certificate, as_certificate(certificate)
    verdict = audit(
        certificate if path else source,
        strict=strict,
        allowed_signers=allowed_signers,
        max_time=max_time,
        progress=progress,
        warn=warn,
    )
    progress("drawing the pictures")
    gallery = _gallery(certificate.claim, verdict.accepted, warn)
    # The page is passed on, so it does not name the user's folders.
    name = None if path is None else os.path.basename(path)
    files.write_atomically(output, render_page(certificate, name, verdict, strict, gallery))
    return verdict
