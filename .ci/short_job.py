"""Install leb-cert afresh, run a few tests, and certify, audit and report.

python3 .ci/short_job.py newest    the newest Python at hand for which all wheels exist
python3 .ci/short_job.py lowest    the oldest supported Python, the lowest declared versions, no pymetis
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
OLDEST = int(PROJECT["requires-python"].removeprefix(">=3."))
TEST_TOOLS = ["hypothesis", "pytest"]
TESTS = [
    "tests/cli/test_options.py",
    "tests/cli/test_outputs.py",
    "tests/cli/test_spelling.py",
    "tests/batches/test_batch_dask.py",
    "tests/batches/test_batch_file.py",
    "tests/batches/test_deadlines.py",
    "tests/jobs/test_keys.py",
]
# Some are imported so late that the short run would not meet them.
IMPORTS = "import ezdxf, h5py, lz4.block, meshio, pint; pint.UnitRegistry()('210 GPa').to('Pa')"
STEP_SECONDS = 900


def run(*command: object, folder: Path = ROOT) -> None:
    subprocess.run(list(map(str, command)), cwd=folder, check=True, timeout=STEP_SECONDS)


def output_of(*command: object) -> str:
    """Return nothing if the command is absent or fails."""
    with suppress(OSError, subprocess.SubprocessError):
        arguments = list(map(str, command))
        return subprocess.run(
            arguments, capture_output=True, text=True, check=True, timeout=120
        ).stdout.strip()
    return ""


def find_pythons(scratch: Path, to_install: str) -> dict[int, Path]:
    """Return an interpreter for each supported minor version: from PATH, from pyenv, or fetched by uv."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    if pyenv := output_of("pyenv", "root"):
        folders += Path(pyenv).glob("versions/3.*/bin")
    if shutil.which("uv"):
        output_of("uv", "python", "install", "--no-bin", "--install-dir", scratch / "pythons", to_install)
        folders += scratch.glob("pythons/*/bin")
    found = {sys.version_info.minor: Path(sys.executable)}
    for python in (path for folder in folders for path in folder.glob("python3.*")):
        match = re.fullmatch(r"python3\.(\d+)", python.name)
        if match and int(match[1]) >= OLDEST and output_of(python, "-m", "ensurepip", "--version"):
            found.setdefault(int(match[1]), python)
    return found


def install(python: Path, venv: Path, requirements: list[str]) -> None:
    run(python, "-m", "venv", "--clear", venv)
    pip = [venv / "bin" / "python", "-m", "pip", "install", "--quiet", "--no-compile"]
    run(*pip, "--only-binary", ":all:", *requirements, *TEST_TOOLS)
    run(*pip, "--no-deps", ROOT)


def install_newest(scratch: Path, requirements: list[str]) -> None:
    for minor, python in sorted(find_pythons(scratch, "3").items(), reverse=True):
        try:
            return install(python, scratch / "venv", requirements)
        except subprocess.CalledProcessError:
            print(f"Python 3.{minor} cannot install everything from wheels; trying an older one", flush=True)
    sys.exit("no Python can install leb-cert")


def install_lowest(scratch: Path, requirements: list[str]) -> None:
    pythons = find_pythons(scratch, f"3.{OLDEST}")
    if OLDEST not in pythons:
        print(f"Python 3.{OLDEST} is not at hand; using the next", flush=True)
    pins = [each.replace(">=", "==", 1) for each in requirements if not each.startswith("pymetis")]
    install(pythons[min(pythons)], scratch / "venv", pins)


def main() -> None:
    installers = {"newest": install_newest, "lowest": install_lowest}
    if len(sys.argv) != 2 or sys.argv[1] not in installers:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        os.environ.pop("PYTHONPATH", None)
        os.environ["XDG_CONFIG_HOME"] = str(scratch / "config")
        installers[sys.argv[1]](scratch, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dask"])
        python, tool = scratch / "venv/bin/python", scratch / "venv/bin/leb-cert"
        run(python, "--version")
        run(python, "-c", IMPORTS)
        run(python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *TESTS)
        run(tool, "certify", "lshape", "--digits", 6, folder=scratch)
        run(tool, "audit", "lshape.leb.json", folder=scratch)
        run(tool, "report", "lshape.leb.json", "-o", "lshape.html", folder=scratch)


if __name__ == "__main__":
    main()
