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
import sys
import tempfile
from decimal import Decimal
from pathlib import Path

from matplotlib.figure import Figure
from timing import Command, Timing, ours, time_once, time_together

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
BOLTED = ("--support", "free", "--support", "bolts=clamped", "--poisson", 0.3)
LSHAPE = 418.975292852  # from certificates/lshape-first.leb.json
# A second thread forbids a fork, as in Jupyter.
WITHOUT_FORK = """
import threading, time
from leb_cert.cli.main import main
threading.Thread(target=time.sleep, args=(1e6,), daemon=True).start()
raise SystemExit(main())
"""


def time_all(yardstick: Command, bolts_peer: Command, repeats: int) -> dict[str, Timing]:
    ten = ours("certify", "lshape", "--digits", 10, "-o", "ten.leb.json")
    fixed = ("--fixed-mesh", "--lower-only", "--degree", 1)
    quick = {
        "yardstick": yardstick,
        "certify": ten,
        "audit": ours("audit", "ten.leb.json"),
        "alone": [sys.executable, "-c", WITHOUT_FORK, *ten[3:]],
        "different": ours("certify", "square2900.msh", "--fixed-mesh"),
        "hole": ours("audit", ROOT / "certificates" / "plate-with-hole.leb.json"),
        "cube": ours("certify", "cube", "--digits", 6),
        "box": ours("certify", "box.msh"),
        "disc": ours("certify", "disc", "--digits", 10),
        "buckle": ours("buckle", "lshape", "--membrane", "1,1,0", "--digits", 10),
        "board": ours("certify", EXAMPLES / "circuit_board.toml", "--count", 3),
        "bolts": ours("certify", EXAMPLES / "bolted_plate.dxf", *BOLTED),
        "bolts peer": bolts_peer,
        "one": ours("certify", "lshape", "--digits", 8),
        "twenty": ours("certify", "lshape", "--digits", 8, "--count", 20),
        "typed": ours("certify", "square"),
        "meshed": ours("certify", "square5000.msh"),
        "help": ours("--help"),
        "show": ours("show", "ten.leb.json"),
    }
    long = {
        "rough cube": ours("certify", "cube", "--digits", 4),
        "small": ours("certify", "square5000.msh", *fixed),
        "large": ours("certify", "square50000.msh", *fixed),
    }
    return time_together(quick, repeats) | time_together(long, 1)


def table(runs: dict[str, Timing]) -> list[str]:
    def ratio(what: str, first: str, second: str, target: str) -> str:
        a, b = runs[first].seconds, runs[second].seconds
        return f"| {what} | {a:.1f} s / {b:.1f} s = {a / b:.2f} | {target} |"

    small, large = runs["small"].mebibytes, runs["large"].mebibytes
    return [
        "| Quantity | Measured | Target |",
        "|---|---|---|",
        ratio("`certify lshape --digits 10` / Y", "certify", "yardstick", "≤ 0.5, and toward 0.25"),
        ratio("Its `audit` / Y", "audit", "yardstick", "≤ 0.25"),
        ratio("That `certify` in a process that cannot fork / Y", "alone", "yardstick", "≤ 0.6"),
        ratio("2,900 different triangles, `--fixed-mesh` / Y", "different", "yardstick", "≤ 2"),
        ratio("The audit of `plate-with-hole` / Y", "hole", "yardstick", "≤ 1"),
        ratio("`certify cube --digits 6` / Y", "cube", "yardstick", "≤ 4"),
        ratio("`certify cube --digits 4` / Y", "rough cube", "yardstick", "≤ 20"),
        ratio("Gmsh's default mesh of a box / Y", "box", "yardstick", "≤ 4"),
        ratio("The disc to 10 digits / Y", "disc", "yardstick", "≤ 1"),
        ratio("The L-shape's buckling load to 10 digits / Y", "buckle", "yardstick", "≤ 1"),
        ratio("The circuit board, three frequencies to 6 digits / Y", "board", "yardstick", "≤ 2"),
        ratio("The bolted plate to 6 digits / Y", "bolts", "yardstick", "≤ 3"),
        ratio("The bolted plate / NGSolve on it", "bolts", "bolts peer", ""),
        ratio("The square as a mesh of 5,000 triangles / by name", "meshed", "typed", "≤ 2, and reading"),
        ratio("Twenty eigenvalues of the L-shape / one, to 8 digits", "twenty", "one", "≤ 5"),
        ratio("Time for 50,000 / 5,000 different triangles, k = 1, from below", "large", "small", "≤ 15"),
        f"| Their memory | {large:.0f} MiB / {small:.0f} MiB = {large / small:.1f} | ≤ 12, and 4 GiB |",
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
    parser.add_argument("--repeats", type=int, default=3)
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
        time_once([sys.executable, str(ROOT / "benchmarks" / "meshes.py")])
        bolts_peer = [sys.executable, str(hhj), "6", "bolted", "30", "2.5"]
        text = "\n".join(table(time_all(peers["NGSolve HHJ"][-1], bolts_peer, options.repeats)))
        print(text, flush=True)
        (output / "benchmark.md").write_text(text + "\n")
        draw_digits(peers, output / "time-digits.png")


if __name__ == "__main__":
    main()
