"""One job of a batch as a worker sees it: all that it needs, and no key."""

import hashlib
import json
import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from leb_cert import limits
from leb_cert.batches.bundle import InputBundle
from leb_cert.batches.jobs_file import JobEntry
from leb_cert.inputs.builtin import BUILT_INS
from leb_cert.inputs.load import Domain
from leb_cert.inputs.validation import unknown
from leb_cert.jobs.certify import certify


@dataclass(frozen=True)
class Answer:
    """`data` is the unsigned certificate."""

    data: bytes
    shortfall: str | None
    seconds: float
    warnings: tuple[str, ...]


def _plain(value: Any) -> object:
    if isinstance(value, InputBundle):
        return {name: hashlib.sha256(data).hexdigest() for name, data in value.contents.items()}
    return value.tolist() if hasattr(value, "tolist") else str(value)


@dataclass(frozen=True)
class Task:
    domain: str | dict[str, Any] | InputBundle
    options: dict[str, Any]

    @classmethod
    def of(cls, entry: JobEntry, pack: Callable[[Path], InputBundle]) -> "Task":
        if not isinstance(entry.domain, Path):
            return cls(entry.domain, entry.options)
        if not entry.domain.suffix and not os.path.exists(entry.domain):
            raise unknown("file or built-in domain", entry.domain.name, BUILT_INS)
        return cls(pack(entry.domain), entry.options)

    @property
    def fingerprint(self) -> str:
        """It changes with the options and with the content of the input, but not with its folder."""
        text = json.dumps([self.domain, self.options], sort_keys=True, default=_plain)
        return hashlib.sha256(text.encode()).hexdigest()

    def allowed_seconds(self) -> float:
        """The search has `max_time`, and the proof twice the longest estimate that `certify` admits."""
        max_time = self.options.get("max_time", 0)
        return max_time + 2 * max(limits.SECONDS, max_time)

    def opened(self) -> AbstractContextManager[Domain]:
        return self.domain.unpacked() if isinstance(self.domain, InputBundle) else nullcontext(self.domain)

    def run(self) -> Answer:
        start, warnings = time.monotonic(), list[str]()
        with self.opened() as domain:
            result = certify(domain, signed=False, warn=warnings.append, **self.options)
        data = result.certificate.to_bytes()
        return Answer(data, result.shortfall, time.monotonic() - start, tuple(warnings))
