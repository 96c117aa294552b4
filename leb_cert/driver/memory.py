"""How much memory this process may plan to use."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_SHARE = 0.8
_LIMIT_FILES = {"cgroup": "memory.limit_in_bytes", "cgroup2": "memory.max"}


def _physical_memory() -> int:
    if hasattr(os, "sysconf"):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    import psutil

    return int(psutil.virtual_memory().total)


def _limit_files(process: Path) -> Iterator[Path]:
    """Yield the files that may limit the process's control group, or a group above it."""
    groups = {}
    for line in os.fsdecode((process / "cgroup").read_bytes()).splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in os.fsdecode((process / "mountinfo").read_bytes()).splitlines():
        mount, _, system = line.partition(" - ")
        if (kind := system.partition(" ")[0]) in groups:
            # A container may have only its own part of the tree mounted.
            root, folder = mount.split(" ")[3:5]
            below = groups[kind].relative_to(root) if groups[kind].is_relative_to(root) else PurePosixPath()
            for level in (below, *below.parents):
                yield Path(folder, level, _LIMIT_FILES[kind])


def cgroup_limit(process: Path = Path("/proc/self")) -> float:
    """Return the least limit that a container or a job scheduler sets, in cgroups of either version."""
    least = math.inf
    with suppress(OSError, ValueError):
        for path in _limit_files(process):
            # Without a limit, the file is absent or reads "max".
            with suppress(OSError, ValueError):
                least = min(least, int(path.read_bytes()))
    return least


def _address_space_limit() -> float:
    if sys.platform == "win32":
        return math.inf
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if cap < 0 else cap


def memory_limit() -> float:
    """Return the bytes that a proof may plan to use."""
    return min(_SHARE * min(_physical_memory(), cgroup_limit()), _address_space_limit())
