"""`show`: a certificate's claim in words, without any check."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

from leb_cert import files
from leb_cert.certificate.document import Certificate, as_certificate
from leb_cert.display.results import claim_text


@runtime_checkable
class Result(Protocol):
    """What a command that proves returns, such as a `Certification`. No output may replace its `_files`."""

    @property
    def certificate(self) -> Certificate: ...

    @property
    def _files(self) -> tuple[str, ...]: ...


Source = Result | Certificate | files.PathName


def unwrapped(source: Source) -> Certificate | files.PathName:
    return source.certificate if isinstance(source, Result) else source


def unchecked_text(source: Source, spell: Callable[[str], str]) -> str:
    notice = "This is what the file claims. It is not checked, nor is any signature: run `leb-cert audit`."
    return f"{claim_text(as_certificate(unwrapped(source)).claim, spell)}\n\n{notice}"


def show(certificate: Source) -> str:
    return unchecked_text(certificate, str)
