"""Plant soundness faults in a copy of the trusted code, one at a time. The tests must catch each.

python tools/plant_faults.py [WORD...]      only the faults whose names contain one of the words
python tools/plant_faults.py --check        only see that each fault still fits the code
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TESTS_FAILED = 1
SECONDS = 600


def run_tests(tests: list[str], fault: dict[str, str] | None) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("leb_cert", "tests", "certificates"):
            shutil.copytree(ROOT / name, Path(scratch, name), ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", scratch)
        if fault is not None:
            path = Path(scratch, "leb_cert", fault["file"])
            path.write_text(path.read_text("utf-8").replace(fault["old"], fault["new"]), "utf-8")
        command = [sys.executable, "-m", "pytest", "-xq", "--hypothesis-profile=first-failure", *tests]
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        return subprocess.run(
            command, cwd=scratch, env=environment, capture_output=True, timeout=SECONDS
        ).returncode


def load_faults() -> list[dict[str, str]]:
    """Each fault takes its group's file and tests. Its old text must stand just once in the file."""
    groups = tomllib.loads((ROOT / "tools" / "faults.toml").read_text("utf-8"))["group"]
    faults = [
        {
            "file": group["file"],
            "tests": group["tests"],
            "name": f"{group['file']}: {name}",
            "old": old,
            "new": new,
        }
        for group in groups
        for name, old, new in group["faults"]
    ]
    for fault in faults:
        if (ROOT / "leb_cert" / fault["file"]).read_text("utf-8").count(fault["old"]) != 1:
            sys.exit(f"tools/faults.toml is out of date for {fault['name']}")
    return faults


def main(words: list[str]) -> int:
    if words == ["--check"]:
        print(f"{len(load_faults())} faults fit the code")
        return 0
    faults = [fault for fault in load_faults() if not words or any(word in fault["name"] for word in words)]
    if run_tests(sorted({test for fault in faults for test in fault["tests"].split()}), None) != 0:
        sys.exit("the tests fail without any fault; run `make test`")

    def is_caught(fault: dict[str, str]) -> bool:
        caught = run_tests(fault["tests"].split(), fault) == TESTS_FAILED
        print(f"{'caught' if caught else 'MISSED'}  {fault['name']}", flush=True)
        return caught

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        caught = sum(pool.map(is_caught, faults))
    print(f"{caught} of {len(faults)} planted faults were caught")
    return int(caught < len(faults))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
