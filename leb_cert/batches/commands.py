"""The commands that a job may name."""

from collections.abc import Callable
from typing import NamedTuple

from leb_cert.jobs.buckle import buckle
from leb_cert.jobs.certify import Certification, certify
from leb_cert.jobs.deflect import DeflectionResult, deflect
from leb_cert.model.problem import Question
from leb_cert.options.requests import BuckleRequest, CertifyRequest, DeflectRequest


class Command(NamedTuple):
    request: type[CertifyRequest] | type[DeflectRequest]
    run: Callable[..., Certification | DeflectionResult]


DEFAULT_COMMAND = "certify"
COMMANDS = {
    "certify": Command(CertifyRequest, certify),
    "buckle": Command(BuckleRequest, buckle),
    "deflect": Command(DeflectRequest, deflect),
}


def command_for(question: Question) -> str:
    return next(name for name, command in COMMANDS.items() if command.request.question is question)
