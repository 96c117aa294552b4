"""Audit each shipped certificate, and set the cost that the audit prints beside what it takes.

python benchmarks/audits.py
"""

import re
from pathlib import Path

from timing import ours, time_once

FOLDER = Path(__file__).resolve().parents[1] / "certificates"


def main() -> None:
    print("| Certificate | Estimate | Measured | Ratio of the times |\n|---|---|---|---|")
    for path in sorted(FOLDER.rglob("*.leb.json")):
        run = time_once(ours("audit", path))
        seconds, gibibytes = re.findall(r"cost about (\d+) s and ([\d.]+) GiB", run.messages)[0]
        name, measured = (
            path.name.removesuffix(".leb.json"),
            f"{run.seconds:.1f} s, {run.mebibytes / 1024:.1f} GiB",
        )
        ratio = int(seconds) / run.seconds
        print(f"| `{name}` | {seconds} s, {gibibytes} GiB | {measured} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    main()
