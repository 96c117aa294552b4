"""`certify`: from a domain to a signed certificate."""

import os
import platform
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import flint
import numpy as np
import scipy

from leb_cert import files, limits
from leb_cert.certificate.claim import Bound, Constants
from leb_cert.certificate.document import Certificate, build_certificate
from leb_cert.certificate.sshsig import sign_message
from leb_cert.display.echo import echo
from leb_cert.display.progress import Progress
from leb_cert.driver.cost import admit, check_seconds, count_shapes, estimate_cost
from leb_cert.driver.goal import Goal
from leb_cert.driver.keys import load_key
from leb_cert.driver.outputs import check_outputs, domain_files
from leb_cert.driver.refining import Driver, Outcome, prove_fixed
from leb_cert.driver.runtime import numerical_work
from leb_cert.driver.settings import choose_method
from leb_cert.driver.tasks import Eigenvalues
from leb_cert.jobs.calling import attended, warn_each_time
from leb_cert.jobs.loading import load_requested
from leb_cert.jobs.notebook import result_html
from leb_cert.meshing.uniform import refine_uniformly
from leb_cert.options.declaration import with_arguments_of
from leb_cert.options.requests import CertifyRequest
from leb_cert.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Certification:
    """`shortfall` says why the digits were not reached, or is None. What is stated is proved either way.

    `estimate` is the unproved estimate of the relative error that guided a run with lower bounds only.
    """

    certificate: Certificate
    shortfall: str | None
    estimate: float | None
    _files: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        bounds = self.bounds
        first = next((bound for bound in bounds if bound.lower > 0), bounds[0])
        more = f" and {len(bounds) - 1} more" if len(bounds) > 1 else ""
        short = "" if self.reached else ", digits not reached"
        return f"<Certification: {first!r}{more}, {self.cells} cells{short}>"

    def _repr_html_(self) -> str:
        remarks = [] if self.reached else [f"The digits were not reached: {self.shortfall}."]
        return result_html(self.certificate.claim, "proved", "Proved bounds, rounded outward", remarks)

    def plot_modes(self, indices: int | Iterable[int] | None = None) -> "Figure":
        """Draw these modes, by default the first 12 that bend. The shapes are not verified."""
        from leb_cert.jobs.pictures import plot_modes

        return plot_modes(self.certificate.claim, indices)

    def write_modes(self, path: files.PathName, indices: int | Iterable[int] | None = None) -> None:
        """Write these modes for ParaView, by default all that bend. The shapes are not verified."""
        from leb_cert.jobs.pictures import write_modes

        write_modes(self.certificate.claim, path, indices, self._files, warn_each_time)

    @property
    def reached(self) -> bool:
        return self.shortfall is None

    @property
    def bounds(self) -> tuple[Bound, ...]:
        return self.certificate.claim.bounds

    @property
    def constants(self) -> Constants:
        return self.certificate.claim.constants

    @property
    def cells(self) -> int:
        return len(self.certificate.claim.cells)


def _provenance() -> dict[str, str]:
    return {
        "leb-cert": __version__,
        "python": platform.python_version(),
        "python-flint": flint.__version__,
        "numpy": np.__version__,
        "scipy": scipy.__version__,
        "time": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
    }


def _why_poor(outcome: Outcome) -> str | None:
    """Say why a lower bound on a coarse mesh is far from its eigenvalue."""
    method, last = outcome.claim.method, outcome.claim.bounds[-1]
    cap = method.sigma / outcome.plate.mesh.squared_size**2
    if method.stabilization == "trace" and last.discrete[1] > 0.8 * cap:
        return (
            f"the trace stabilization keeps λ_h near or below σ/h⁴ = {float(cap):.4g} on this mesh, so the "
            "lower bound is valid but may be poor; refine the mesh or use the equilibrated stabilization"
        )
    if last.lower < 0.999 * last.discrete[0]:
        return "α + βλ_h > 1, so the lower bound is below λ_h; refine the mesh or choose a smaller sigma"
    return None


@attended
@with_arguments_of(CertifyRequest)
def certify(request: CertifyRequest) -> Certification:
    """Prove bounds on the first `count` eigenvalues, and write the certificate to `output` if given.

    `domain` is a built-in name, a path, or a mapping with the keys of a TOML input file. The other
    arguments are the flags of `leb-cert certify`; see docs/usage.md.
    """
    count, output, progress = request.count, request.output, request.progress
    max_time = check_seconds(request.max_time)
    inputs = domain_files(request.domain)
    check_outputs([output], inputs, request.key)
    private_key = load_key(request.key, request.passphrase) if request.signed else None
    progress("reading and meshing the domain")
    plate, _ = load_requested(request)
    progress(echo(plate))
    plate = refine_uniformly(plate, request.refine)
    mesh, goal = plate.mesh, Goal.of(request, plate.mesh.dimension)
    method = choose_method(plate, request, goal.digits)
    cost = estimate_cost(mesh.dimension, len(mesh), count_shapes(plate), method, count)
    allowed = max(limits.SECONDS, max_time or 0)
    admit(cost, allowed, "this proof", "use fewer cells, a lower degree or a smaller count")
    with numerical_work():
        if request.fixed_mesh:
            progress(Progress(f"proving on {len(mesh)} cells", cost.seconds))
            outcome = prove_fixed(plate, method, Eigenvalues(count), goal, progress)
        else:
            outcome = Driver(method, Eigenvalues(count), goal, max_time, progress).run(plate)
    if reason := _why_poor(outcome):
        request.warn(reason)
    certificate = build_certificate(outcome.claim, _provenance())
    if private_key is not None:
        certificate = certificate.with_signature(sign_message(certificate.message, private_key))
    if output is not None:
        files.write_atomically(output, certificate.to_bytes())
    key = [] if request.key is None else [request.key, f"{os.fspath(request.key)}.pub"]
    spared = tuple(os.path.abspath(path) for path in (*inputs, *key, output) if path is not None)
    return Certification(certificate, outcome.shortfall, outcome.estimate, spared)
