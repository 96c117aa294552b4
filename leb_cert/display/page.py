"""The report as one HTML page, and a result for Jupyter. The templates escape every value."""

import hashlib
import json
from base64 import b64encode
from collections.abc import Sequence
from datetime import UTC, datetime
from fractions import Fraction
from itertools import islice

import jinja2

from leb_cert.certificate.audit import AuditResult
from leb_cert.certificate.claim import Claim
from leb_cert.certificate.document import Certificate
from leb_cert.display.drawing import MODE_COLOURS
from leb_cert.display.gallery import Gallery
from leb_cert.display.intervals import interval_text
from leb_cert.display.loads import NO_BUCKLING, critical_rows, deflection_unit, does_not_buckle
from leb_cert.display.results import claim_sentences, result_rows
from leb_cert.display.separation import strongest
from leb_cert.display.text import name_of
from leb_cert.model.problem import Question
from leb_cert.version import __version__

_PROVENANCE_ENTRIES = 40
_PROVENANCE_CHARACTERS = 400


def _visible(value: object) -> object:
    """Spell out control codes. Only the template's own macros return markup."""
    return value if hasattr(value, "__html__") else name_of(value)


def _brief(value: object) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _PROVENANCE_CHARACTERS else f"{text[:_PROVENANCE_CHARACTERS]}…"


def _provenance(certificate: Certificate) -> list[tuple[str, str]]:
    entries = certificate.content.get("provenance", {})
    rows = [(_brief(key), _brief(value)) for key, value in islice(entries.items(), _PROVENANCE_ENTRIES)]
    if len(entries) > len(rows):
        rows.append(("…", f"{len(entries) - len(rows)} more entries"))
    return rows


def _table(claim: Claim) -> list[list[str]]:
    """Put the frequencies next to the index: a narrow screen shows only the first columns."""
    if not (rows := result_rows(claim)):
        return []
    order = [0, *sorted(range(1, len(rows[0])), key=lambda column: "Hz" not in rows[0][column])]
    return [[row[column] for column in order] for row in rows]


def _tables(claim: Claim, thickness: Fraction | None = None) -> list[list[list[str]]]:
    return [rows for rows in (_table(claim), critical_rows(claim, thickness)) if rows]


def _headline(claim: Claim) -> str | None:
    """Say the first bound that is not a rigid motion's in plain words."""
    if does_not_buckle(claim):
        return NO_BUCKLING
    if claim.response is not None:
        unit, size = deflection_unit(claim.response, claim.problem.units)
        low, high = interval_text(*(end / size for end in claim.response.largest))
        return f"The largest deflection lies between {low} and {high} {unit}".rstrip() + "."
    plain = "Load factor" if claim.problem.question is Question.BUCKLING else "Eigenvalue"
    for bound in strongest(claim.bounds):
        if bound.lower > 0:
            low, high = interval_text(*(bound.frequency or (bound.lower, bound.upper)))
            subject, unit = ("Natural frequency", " Hz") if bound.frequency else (plain, "")
            span = f"is at least {low}" if high == "–" else f"lies between {low} and {high}"
            return f"{subject} {bound.index} {span}{unit}."
    return None


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("leb_cert.display", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    return environment.get_template(name)


def render_cell(
    claim: Claim | None,
    standing: str,
    heading: str,
    remarks: Sequence[str],
    gallery: Gallery,
    thickness: Fraction | None = None,
) -> str:
    return _template("notebook.html").render(
        standing=standing,
        heading=heading,
        remarks=[*remarks, f"Claim: {NO_BUCKLING}"] if claim and does_not_buckle(claim) else remarks,
        tables=_tables(claim, thickness) if claim else [],
        sentences=claim_sentences(claim) if claim else [],
        gallery=gallery,
    )


def render_page(
    certificate: Certificate, name: str | None, verdict: AuditResult, strict: bool, gallery: Gallery
) -> bytes:
    claim = certificate.claim
    page = _template("report.html").render(
        name=name,
        verdict=verdict,
        strict=strict,
        problem=claim.problem,
        method=claim.method,
        headline=_headline(claim) if verdict.accepted else None,
        sentences=claim_sentences(claim),
        tables=_tables(claim),
        no_buckling=NO_BUCKLING if does_not_buckle(claim) else None,
        two_sided=claim.response is not None or any(bound.upper is not None for bound in claim.bounds),
        gallery=gallery,
        isotropic=all(section.rigidity.is_isotropic for section in claim.problem.sections),
        mode_colours=MODE_COLOURS,
        provenance=_provenance(certificate),
        digest=hashlib.sha256(certificate.message).hexdigest(),
        version=__version__,
        time=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
    )
    return page.encode()
