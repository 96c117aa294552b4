import errno
import json
import os
import subprocess
import sys
from importlib import import_module

import pytest

from leb_cert import UndecidedError
from tests.support import DATA, run

FILE = DATA / "released" / "1-plate.leb.json"


def sabotage(monkeypatch, module, name, error):
    def fail(*args, **kwargs):
        raise error

    monkeypatch.setattr(import_module(f"leb_cert.{module}"), name, fail)


@pytest.mark.parametrize("error", [KeyError("a"), ValueError("line\n" * 999), OSError(errno.EMFILE, "many")])
@pytest.mark.parametrize(
    ("module", "name", "arguments"),
    [
        ("jobs.audit", "audit", ("audit", FILE)),
        ("jobs.show", "claim_text", ("show", FILE)),
        ("cli.main", "build_parser", ("--help",)),
    ],
)
def test_a_bug_gets_one_line_and_status_four(module, name, arguments, error, monkeypatch):
    sabotage(monkeypatch, module, name, error)
    result = run(*arguments)
    (line,) = result.err.splitlines()
    assert result.status == 4 and f"unexpected {type(error).__name__}" in line
    assert line.endswith("...") == isinstance(error, ValueError)


@pytest.mark.parametrize(
    ("count", "error", "status"),
    [(1, KeyError(), 4), (2, KeyError(), 4), (1, UndecidedError("late"), 3), (1, MemoryError(), 3)],
)
def test_a_failed_audit_still_prints_its_object(count, error, status, monkeypatch):
    sabotage(monkeypatch, "batches.audit_files", "run_tasks", error)
    sabotage(monkeypatch, "jobs.audit", "audit", error)
    result = run("audit", *[FILE] * count, "--json")
    entries = json.loads(result.out)["results"]
    assert result.status == status and [entry["accepted"] for entry in entries] == [False] * count


def test_a_closed_pipe_is_no_bug():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as closed:
        command = [sys.executable, "-m", "leb_cert", "show", FILE]
        process = subprocess.run(command, stdout=closed, stderr=subprocess.PIPE, text=True, timeout=60)
    assert process.returncode == 2 and process.stderr == "error: cannot print: Broken pipe\n"
