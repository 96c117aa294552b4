"""Each command calls the API, prints its result and returns the exit status."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import leb_cert
from leb_cert.cli.progress import progress_display
from leb_cert.cli.terminal import as_said, complain, say, say_json, warn
from leb_cert.display.results import claim_text, text_table
from leb_cert.display.text import name_of
from leb_cert.options.declaration import with_tables
from leb_cert.options.requests import CertifyRequest


def certify(domain: str, json: bool = False, **options: Any) -> int:
    output = options.setdefault("output", f"{Path(domain).stem}.leb.json")
    options = with_tables(options, CertifyRequest.options())
    with progress_display() as progress:
        result = leb_cert.certify(domain, progress=progress, warn=warn, **options)
    content = result.certificate.content
    if result.estimate is not None:
        complain(f"lower bounds only: the digits follow an unproved error estimate, {result.estimate:.1e}")
    if json:
        summary = {key: content[key] for key in ("bounds", "constants", "method")}
        say_json(
            {
                **summary,
                "cells": result.cells,
                "reached": result.reached,
                "shortfall": result.shortfall,
                "file": output,
            }
        )
    else:
        table = claim_text(result.certificate.claim, as_said)
        say(f"{table}\n\nProved, signed and written to {name_of(output)}")
    if not result.reached:
        complain(f"The digits were not reached: {result.shortfall}. The bounds that were written are proved.")
    return 0 if result.reached else 3


def sign(file: str, **options: Any) -> int:
    with progress_display() as progress:
        certificate = leb_cert.sign(file, progress=progress, **options)
    say(f"{name_of(file)}: proved and signed; it has {len(certificate.signatures)} signature(s)")
    return 0


def show(file: str) -> int:
    from leb_cert.jobs.show import unchecked_text

    say(unchecked_text(file, as_said))
    return 0


def solve(domain: str, json: bool = False, **options: Any) -> int:
    with progress_display() as progress:
        result = leb_cert.solve(domain, progress=progress, warn=warn, **options)
    if json:
        say_json(
            {
                key: getattr(result, key)
                for key in ("integral", "largest", "eta", "energy", "cells", "ndof", "verified")
            }
        )
    else:
        say(f"∫u = {result.integral:.10g}, η = {result.eta:.3g} on {result.cells} cells (not verified)")
        say(f"The largest |u| is {result.largest:.6g}")
    if not result.reached:
        complain("The digits were not reached.")
    return 0 if result.reached else 3


def study(kind: str, domain: str, json: bool = False, **options: Any) -> int:
    with progress_display() as progress:
        result = leb_cert.study(kind, domain, progress=progress, warn=warn, **options)
    steps = [
        {key: value for key, value in asdict(step).items() if value is not None} for step in result.steps
    ]
    if json:
        say_json({"steps": steps, "verified": False})
    else:
        rows = [
            [f"{value:.4e}" if key == "eta" else f"{value:.12g}" for key, value in step.items()]
            for step in steps
        ]
        say(f"{text_table([list(steps[0]), *rows])}\n\nFloating point, not verified.")
    return 0
