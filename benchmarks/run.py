"""Time leb-cert beside two unverified solvers, whole process against whole process.

    python benchmarks/run.py [--output FOLDER] [--repeats N]

docs/benchmarks.md says what the scripts in peers/ do.
"""

import argparse
import compileall
import contextlib
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
BOLTED = ("--support", "free", "--support", "bolts=clamped", "--poisson", 0.3)
LSHAPE = 418.975292852  # from certificates/lshape-first.leb.json
Command = list[str]


@dataclass(frozen=True)
class Timing:
    seconds: float
    mebibytes: float
    output: str


def time_once(command: Command) -> Timing:
    with tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True)
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            errors.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{errors.read()}")
    return Timing(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output)


def time_together(commands: dict[str, Command], repeats: int) -> dict[str, Timing]:
    """Take turns, so that a noisy machine slows all alike, and keep each command's median run."""
    rounds = [{name: time_once(command) for name, command in commands.items()} for _ in range(repeats)]
    medians = {name: statistics.median_low(run[name].seconds for run in rounds) for name in commands}
    return {
        name: next(run[name] for run in rounds if run[name].seconds == medians[name]) for name in commands
    }


def ours(*arguments: object) -> Command:
    return [sys.executable, "-m", "leb_cert", *map(str, arguments)]


def grid(divisions: int) -> str:
    """Write a uniform mesh of the unit square, and return its file's name."""
    side, name = divisions + 1, f"grid{divisions}.json"
    vertices = [[f"{i}/{divisions}", f"{j}/{divisions}"] for i in range(side) for j in range(side)]
    corners = [i * side + j for i in range(divisions) for j in range(divisions)]
    cells = [[corner, corner + step, corner + side + 1] for corner in corners for step in (1, side)]
    Path(name).write_text(json.dumps({"vertices": vertices, "cells": cells}))
    return name


def targets(yardstick: Command, repeats: int) -> list[str]:
    fixed = ("--fixed-mesh", "--lower-only", "--degree", 1)
    quick = {
        "yardstick": yardstick,
        "certify": ours("certify", "lshape", "--digits", 10, "-o", "ten.leb.json"),
        "audit": ours("audit", "ten.leb.json"),
        "one": ours("certify", "lshape", "--digits", 8),
        "twenty": ours("certify", "lshape", "--digits", 8, "--count", 20),
        "board": ours("certify", EXAMPLES / "circuit_board.toml", "--count", 3),
        "bolts": ours("certify", EXAMPLES / "bolted_plate.dxf", *BOLTED),
        "disc": ours("certify", "disc", "--digits", 10),
        "buckle": ours("buckle", "lshape", "--membrane", "1,1,0", "--digits", 10),
        "help": ours("--help"),
        "show": ours("show", "ten.leb.json"),
    }
    long = {
        "typed": ours("certify", "square"),
        "meshed": ours("certify", grid(50)),
        "cube": ours("certify", "cube", "--digits", 4),
        "small": ours("certify", grid(50), *fixed),
        "large": ours("certify", grid(159), *fixed),
    }
    runs = time_together(quick, repeats) | time_together(long, 1)

    def ratio(what: str, first: str, second: str, target: str) -> str:
        a, b = runs[first].seconds, runs[second].seconds
        return f"| {what} | {a:.1f} s / {b:.1f} s = {a / b:.2f} | {target} |"

    small, large = runs["small"].mebibytes, runs["large"].mebibytes
    return [
        "| Quantity | Measured | Target |",
        "|---|---|---|",
        ratio("`certify lshape --digits 10` / yardstick", "certify", "yardstick", "≤ 0.5"),
        ratio("Its `audit` / yardstick", "audit", "yardstick", "≤ 0.25"),
        ratio("The circuit board, three frequencies to 6 digits / yardstick", "board", "yardstick", "≤ 2"),
        ratio("The bolted plate to 6 digits / yardstick", "bolts", "yardstick", "≤ 3"),
        ratio("The disc to 10 digits / yardstick", "disc", "yardstick", "≤ 1"),
        ratio("The L-shape's buckling load to 10 digits / yardstick", "buckle", "yardstick", "≤ 1"),
        ratio("The square as a mesh of 5,000 triangles / by name", "meshed", "typed", "≤ 2, and reading"),
        ratio("Twenty eigenvalues of the L-shape / one, to 8 digits", "twenty", "one", "≤ 5"),
        ratio("`certify cube --digits 4` / yardstick", "cube", "yardstick", "≤ 20"),
        ratio("Time for 50,562 / 5,000 triangles, k = 1, from below", "large", "small", "≤ 20"),
        f"| Their memory | {large:.0f} MiB / {small:.0f} MiB = {large / small:.1f} | ≤ 14, and 4 GiB |",
        f"| `--help`; `show` | {runs['help'].seconds:.2f} s; {runs['show'].seconds:.2f} s | about 0.3 s |",
    ]


def draw_digits(peers: dict[str, list[Command]], path: Path) -> None:
    figure = Figure(figsize=(6.6, 4.4), layout="constrained")
    axes = figure.subplots()
    runs = [time_once(ours("certify", "lshape", "--digits", digits, "--json")) for digits in range(2, 15, 2)]
    bounds = [json.loads(run.output)["bounds"][0] for run in runs]
    widths = [Decimal(bound["upper"]) / Decimal(bound["lower"]) - 1 for bound in bounds]
    curves = {"leb-cert: proved width": (runs, [float(width) for width in widths])}
    for name, commands in peers.items():
        runs = [time_once(command) for command in commands]
        curves[f"{name}: error, unproved"] = (
            runs,
            [abs(float(run.output.split()[-1]) / LSHAPE - 1) for run in runs],
        )
    for label, (runs, errors) in curves.items():
        axes.semilogy(
            [-math.log10(error) for error in errors], [run.seconds for run in runs], "o-", label=label
        )
    axes.set(xlabel="digits of the L-shape's λ(1)", ylabel="seconds, whole process")
    axes.grid(alpha=0.3, which="both")
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "out")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    hhj, morley = (ROOT / "benchmarks" / "peers" / name for name in ("ngsolve_hhj.py", "skfem_morley.py"))
    output = options.output.resolve()
    output.mkdir(parents=True, exist_ok=True)
    # An installed package has its byte code already.
    compileall.compile_dir(ROOT / "leb_cert", quiet=1)
    settings = [(3, 4), (4, 8), (5, 12), (6, 16), (7, 20), (8, 24)]
    peers = {
        "NGSolve HHJ": [[sys.executable, str(hhj), str(order), str(levels)] for order, levels in settings],
        "scikit-fem Morley": [[sys.executable, str(morley), str(levels)] for levels in range(3, 8)],
    }
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        os.environ["XDG_CONFIG_HOME"] = scratch
        text = "\n".join(targets(peers["NGSolve HHJ"][-1], options.repeats))
        print(text, flush=True)
        (output / "benchmark.md").write_text(text + "\n")
        draw_digits(peers, output / "time-digits.png")


if __name__ == "__main__":
    main()
