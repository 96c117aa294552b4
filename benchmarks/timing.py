"""Time whole processes."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass

Command = list[str]


@dataclass(frozen=True)
class Timing:
    seconds: float
    mebibytes: float
    output: str
    messages: str


def time_once(command: Command) -> Timing:
    with tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True)
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        errors.seek(0)
        messages = errors.read()
    if status:
        sys.exit(f"{' '.join(command)} failed:\n{messages}")
    return Timing(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output, messages)


def time_together(commands: dict[str, Command], repeats: int) -> dict[str, Timing]:
    """Take turns, so that a noisy machine slows all alike, and keep each command's median run."""
    rounds = [{name: time_once(command) for name, command in commands.items()} for _ in range(repeats)]
    medians = {name: statistics.median_low(run[name].seconds for run in rounds) for name in commands}
    return {
        name: next(run[name] for run in rounds if run[name].seconds == medians[name]) for name in commands
    }


def ours(*arguments: object) -> Command:
    return [sys.executable, "-m", "leb_cert", *map(str, arguments)]
