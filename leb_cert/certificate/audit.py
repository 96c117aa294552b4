"""The audit: are the claims proved, are the signatures intact, and is a signer trusted?"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from leb_cert.certificate.claim import Claim, Method
from leb_cert.certificate.document import Certificate
from leb_cert.certificate.signers import AllowedSigners
from leb_cert.certificate.sshsig import verify_signature
from leb_cert.certificate.statements import (
    check_consistent,
    check_constants,
    check_lower,
    check_upper,
    upper_statements,
)
from leb_cert.elements.c1_space import c1_pencil
from leb_cert.elements.hho_space import hho_pencil
from leb_cert.elements.pencil import Pencil
from leb_cert.errors import MeshError, RejectedError
from leb_cert.geometry.mesh import Mesh
from leb_cert.geometry.plate import Plate
from leb_cert.geometry.tiling import check_tiling
from leb_cert.notify import Notify
from leb_cert.numbers import decimal_exponent
from leb_cert.parallel import side_by_side
from leb_cert.proof.prover import Hints, Prover, precision_for


class Searcher(Protocol):
    """Supplies hints for the first `count` eigenvalues of a pencil: the C¹ one if `upper`."""

    def __call__(self, plate: Plate, method: Method, pencil: Pencil, count: int, upper: bool) -> Hints: ...


@dataclass(frozen=True)
class AuditResult:
    """`signer_trusted` is None without a list of allowed signers. `reason` names each failed check."""

    proved: bool
    signature_intact: bool
    signer_trusted: bool | None
    reason: str | None
    signers: tuple[str, ...]

    @property
    def accepted(self) -> bool:
        return self.proved and self.signature_intact and self.signer_trusted is not False


def stated_digits(claim: Claim) -> int:
    """Return the digits to which the tightest discrete enclosure pins its eigenvalue, up to 40."""
    widths = [
        (high - low) / high for low, high in (bound.discrete for bound in claim.bounds) if 0 < low < high
    ]
    return min(-decimal_exponent(min(widths)), 40) if widths else 0


def checked_plate(claim: Claim) -> Plate:
    """Success proves that the stated mesh tiles the stated domain, and all that needs no eigenvalue."""
    try:
        plate = check_tiling(claim.problem, Mesh.from_vertices(claim.vertices, claim.cells))
    except MeshError as error:
        raise RejectedError(f"mesh: {error}") from None
    check_constants(plate, claim.method, claim.constants)
    check_consistent(claim.problem, claim.bounds)
    return plate


def prove_claim(
    claim: Claim, searcher: Searcher, strict: bool, note: Notify, admit: Callable[[Plate], None]
) -> None:
    """Success proves every number that the claim states. Otherwise it raises RejectedError.

    `admit` sees the checked mesh before the long work starts, and may refuse it by raising.
    """
    plate, method = checked_plate(claim), claim.method
    admit(plate)
    precision = precision_for(stated_digits(claim))

    def prover(pencil: Pencil, upper: bool) -> Prover:
        hints = searcher(plate, method, pencil, max(bound.index for bound in claim.bounds), upper)
        return Prover(pencil, hints, precision, strict, note)

    def prove_lower() -> None:
        pencil = hho_pencil(plate, method.stabilization, method.degree, method.sigma)
        check_lower(plate, method, claim.bounds, prover(pencil, upper=False))

    def prove_upper() -> None:
        if method.upper_degree is None:
            raise RejectedError("an upper bound needs method.upper")
        check_upper(plate, claim.bounds, prover(c1_pencil(plate, method.upper_degree), upper=True))

    if any(upper_statements(claim.problem, claim.bounds)):
        side_by_side(prove_lower, prove_upper)
    else:
        prove_lower()


def audit_certificate(
    certificate: Certificate, prove: Callable[[Claim], None], allowed: AllowedSigners | None
) -> AuditResult:
    """Report three things apart. `prove` is `prove_claim` with its other arguments filled in."""
    reasons = []
    try:
        prove(certificate.claim)
    except RejectedError as error:
        reasons.append(str(error))
    proved = not reasons
    signers = [verify_signature(certificate.message, signature) for signature in certificate.signatures]
    if not signers:
        reasons.append("signature: there is none")
    reasons += [
        f"signature {number} does not match the content" for number, s in enumerate(signers, 1) if s is None
    ]
    names = [
        (signer.fingerprint, allowed.principals(signer) if allowed else None) for signer in signers if signer
    ]
    trusted = None if allowed is None else any(principals is not None for _, principals in names)
    if trusted is False:
        reasons.append("signer: no intact signature is from an allowed signer")
    described = tuple(key if principals is None else f"{principals} {key}" for key, principals in names)
    return AuditResult(proved, bool(signers) and all(signers), trusted, "; ".join(reasons) or None, described)
