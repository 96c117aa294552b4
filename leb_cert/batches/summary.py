"""A batch's summary as CSV, with one row for each eigenvalue of each job."""

import csv
import io
from collections.abc import Iterator, Sequence

from leb_cert import files
from leb_cert.batches.store import JobResult
from leb_cert.display.text import name_of

_COLUMNS = (
    *("name", "status", "index", "lower", "upper", "lower_hz", "upper_hz"),
    *("cells", "seconds", "file", "error"),
)


def _as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from reading a formula."""
    text = name_of(text)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text


def _rows(job: JobResult) -> Iterator[list[object]]:
    ending = [job.cells, job.seconds, job.file and job.file.name, _as_text(job.reason or "")]
    for bound in job.bounds or [{}]:
        numbers = [bound.get(key) for key in ("index", "lower", "upper")]
        yield [_as_text(job.name), job.status, *numbers, *(bound.get("frequency_hz") or [None] * 2), *ending]


def write_summary(path: files.PathName, jobs: Sequence[JobResult]) -> None:
    text = io.StringIO()
    csv.writer(text).writerow(_COLUMNS)
    # Quotes keep a name whole even where a spreadsheet splits at semicolons.
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(row for job in jobs for row in _rows(job))
    files.write_atomically(path, text.getvalue().encode())
