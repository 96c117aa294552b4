"""What another machine's answer must pass before this one signs it."""

from dataclasses import replace

from leb_cert import limits
from leb_cert.batches.task import Answer, Task
from leb_cert.certificate.claim import Claim
from leb_cert.certificate.document import Certificate, parse_certificate
from leb_cert.driver.refining import proved_width
from leb_cert.driver.settings import DEFAULT_DIGITS
from leb_cert.errors import LebCertError, RejectedError, UndecidedError
from leb_cert.inputs.load import load_plate
from leb_cert.jobs.audit import audit
from leb_cert.notify import silent


def _check_question(task: Task, claim: Claim) -> None:
    """A true certificate may still be about something else."""
    options = task.options
    physics = {key: options[key] for key in ("support", "poisson", "material") if key in options}
    with task.opened() as domain:
        if load_plate(domain, warn=silent, **physics).problem != claim.problem:
            raise RejectedError("it is for another problem")
    if [bound.index for bound in claim.bounds] != list(range(1, options.get("count", 1) + 1)):
        raise RejectedError("it is for other eigenvalues")
    for key in ("stabilization", "degree", "sigma", "upper_degree"):
        if key in options and options[key] != getattr(claim.method, key):
            raise RejectedError(f"it has another {key}")


def _check_proof(task: Task, certificate: Certificate) -> None:
    # The worker's time limit admitted this proof, and the audit costs no more.
    allowed = max(limits.SECONDS, task.options.get("max_time", 0))
    if not (result := audit(certificate, max_time=allowed)).proved:
        raise RejectedError(str(result.reason).removesuffix("; signature: there is none"))


def _misses_digits(task: Task, claim: Claim) -> bool:
    options = task.options
    if options.get("lower_only"):
        return False
    if options.get("fixed_mesh") and "digits" not in options:
        return any(bound.upper is None for bound in claim.bounds)
    width = proved_width(claim)
    return width is None or width * 10 ** options.get("digits", DEFAULT_DIGITS[claim.problem.dimension]) > 1


def checked_answer(task: Task, answer: Answer) -> Answer | LebCertError:
    """Return the answer only if it is for this task and is proved here."""
    try:
        certificate = parse_certificate(answer.data, "its certificate")
        _check_question(task, certificate.claim)
        _check_proof(task, certificate)
    except (LebCertError, MemoryError) as error:
        return UndecidedError(f"the worker's result was not signed: {str(error) or 'out of memory'}")
    if answer.shortfall is None and _misses_digits(task, certificate.claim):
        return replace(answer, shortfall="the worker's bounds are wider than asked for")
    return answer
