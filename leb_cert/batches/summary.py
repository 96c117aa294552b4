"""A batch's summary as CSV, with one row for each eigenvalue of each job."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from leb_cert import files
from leb_cert.batches.store import JobResult
from leb_cert.display.text import name_of

_COLUMNS = (
    *("name", "status", "index", "lower", "upper", "lower_hz", "upper_hz"),
    *("cells", "seconds", "file", "error"),
)
# A spreadsheet may start a cell after any of these separators, whatever the quotes say.
_BEFORE_FORMULA = re.compile(r"""(^|[;,\t])(?=[\s"]*[-=+@＝＋－＠])""")


def _as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from reading a formula."""
    return _BEFORE_FORMULA.sub(r"\1'", name_of(text))


def _rows(job: JobResult) -> Iterator[list[object]]:
    ending = [job.cells, job.seconds, job.file and job.file.name, job.reason]
    for bound in job.bounds or [{}]:
        numbers = [bound.get(key) for key in ("index", "lower", "upper")]
        yield [job.name, job.status, *numbers, *(bound.get("frequency_hz") or [None] * 2), *ending]


def write_summary(path: files.PathName, jobs: Sequence[JobResult]) -> None:
    text = io.StringIO()
    csv.writer(text).writerow(_COLUMNS)
    rows = (
        [_as_text(cell) if isinstance(cell, str) else cell for cell in row]
        for job in jobs
        for row in _rows(job)
    )
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    files.write_atomically(path, text.getvalue().encode())
