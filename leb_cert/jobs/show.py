"""`show`: a certificate's claim in words, without any check."""

from collections.abc import Callable

from leb_cert import files
from leb_cert.certificate.document import Certificate, as_certificate
from leb_cert.display.results import claim_text

Source = Certificate | files.PathName


def unchecked_text(source: Source, spell: Callable[[str], str]) -> str:
    notice = "This is what the file claims. It is not checked, nor is any signature: run `leb-cert audit`."
    return f"{claim_text(as_certificate(source).claim, spell)}\n\n{notice}"


def show(certificate: Source) -> str:
    return unchecked_text(certificate, str)
