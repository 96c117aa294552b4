"""`certify`: from a domain to a signed certificate."""

import platform
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction

import flint
import numpy as np
import scipy

from leb_cert import files, limits
from leb_cert.certificate.claim import Bound, Claim, Constants
from leb_cert.certificate.document import Certificate, build_certificate
from leb_cert.certificate.sshsig import sign_message
from leb_cert.display.echo import summarise
from leb_cert.driver.cost import admit, check_seconds, count_shapes, estimate_cost
from leb_cert.driver.keys import Passphrase, load_key
from leb_cert.driver.refining import Driver, Outcome, prove_fixed, proved_width
from leb_cert.driver.runtime import numerical_work
from leb_cert.driver.settings import DEFAULT_DIGITS, Number, choose_method
from leb_cert.geometry.mesh import Mesh
from leb_cert.inputs.load import Domain, load_plate
from leb_cert.inputs.supports import SupportArgument
from leb_cert.meshing.uniform import refine_uniformly
from leb_cert.notify import Notify, silent
from leb_cert.version import __version__


@dataclass(frozen=True)
class Certification:
    """`shortfall` says why the digits were not reached, or is None. What is stated is proved either way.

    `estimate` is the unproved estimate of the relative error that guided a run with lower bounds only.
    """

    certificate: Certificate
    shortfall: str | None
    estimate: float | None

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


def _trace_cap(claim: Claim) -> Fraction:
    return claim.method.sigma / Mesh.from_vertices(claim.vertices, claim.cells).squared_size ** 2


def _why_poor(claim: Claim) -> str | None:
    """Say why a lower bound on a coarse mesh is far from its eigenvalue."""
    method, last = claim.method, claim.bounds[-1]
    if method.stabilization == "trace" and last.discrete[1] > 0.8 * (cap := _trace_cap(claim)):
        return (
            f"the trace stabilization keeps λ_h near or below σ/h⁴ = {float(cap):.4g} on this mesh, so the "
            "lower bound is valid but may be poor; refine the mesh or use the equilibrated stabilization"
        )
    if last.lower < 0.999 * last.discrete[0]:
        return "α + βλ_h > 1, so the lower bound is below λ_h; refine the mesh or choose a smaller sigma"
    return None


def _judge_fixed(claim: Claim, digits: int | None) -> Outcome:
    """On a fixed mesh the digits are a goal only if the user has named them."""
    width = proved_width(claim)
    if claim.method.upper_degree is None:
        return Outcome(claim, None)
    if any(bound.upper is None for bound in claim.bounds):
        return Outcome(claim, "the C¹ space on this mesh is too small for an upper bound; add --refine")
    missed = digits is not None and (width is None or width * 10**digits > 1)
    return Outcome(claim, "the mesh is fixed" if missed else None)


def certify(
    domain: Domain,
    *,
    output: files.PathName | None = None,
    count: int = 1,
    digits: int | None = None,
    degree: int | None = None,
    upper_degree: int | None = None,
    stabilization: str = "equilibrated",
    sigma: Number | None = None,
    fixed_mesh: bool = False,
    refine: int = 0,
    lower_only: bool = False,
    support: SupportArgument = None,
    poisson: Number | None = None,
    material: Mapping[str, object] | None = None,
    max_time: float | None = None,
    key: files.PathName | None = None,
    passphrase: Passphrase = None,
    signed: bool = True,
    progress: Notify = silent,
    warn: Notify = warnings.warn,
) -> Certification:
    """Prove bounds on the first `count` eigenvalues, and write the certificate to `output` if given.

    `domain` is a built-in name, a path, or a mapping with the keys of a TOML input file. The other
    arguments are the flags of `leb-cert certify`; see docs/usage.md.
    """
    limits.require_range("count", count, 1, limits.COUNT)
    limits.require_range("digits", 1 if digits is None else digits, 1, limits.DIGITS)
    check_seconds(max_time)
    if output is not None:
        files.check_writable(output)
    private_key = load_key(key, passphrase) if signed else None
    plate = load_plate(domain, support=support, poisson=poisson, material=material, warn=warn)
    progress(summarise(plate))
    plate = refine_uniformly(plate, refine)
    mesh, wanted = plate.mesh, digits or DEFAULT_DIGITS[plate.mesh.dimension]
    method = choose_method(plate, wanted, count, stabilization, degree, sigma, upper_degree, lower_only)
    cost = estimate_cost(mesh.dimension, len(mesh), count_shapes(mesh), method, count)
    allowed = max(limits.SECONDS, max_time or 0)
    admit(cost, allowed, "this proof", "use fewer cells, a lower degree or a smaller count")
    with numerical_work():
        if fixed_mesh:
            outcome = _judge_fixed(prove_fixed(plate, method, count, wanted, progress), digits)
        else:
            outcome = Driver(method, count, wanted, max_time, progress).run(plate)
    if reason := _why_poor(outcome.claim):
        warn(reason)
    certificate = build_certificate(outcome.claim, _provenance())
    if private_key is not None:
        certificate = certificate.with_signature(sign_message(certificate.message, private_key))
    if output is not None:
        files.write_atomically(output, certificate.to_bytes())
    return Certification(certificate, outcome.shortfall, outcome.estimate)
