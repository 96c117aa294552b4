import math
import os
import sys
from types import SimpleNamespace

import pytest

from leb_cert.driver import memory


@pytest.mark.parametrize(
    ("group", "root", "kind", "limits", "expected"),
    [
        ("0::/a/b", "/", "cgroup2", {"a/b/memory.max": "max", "a/memory.max": 7}, 7),
        ("0::/", "/", "cgroup2", {"memory.max": 5}, 5),
        ("0::/a", "/", "cgroup2", {"a/memory.max": "max", "other/memory.max": 1}, math.inf),
        ("4:memory:/a\n0::/", "/", "cgroup", {"a/memory.limit_in_bytes": 3, "memory.limit_in_bytes": 9}, 3),
        ("4:cpu,memory:/docker/x", "/docker/x", "cgroup", {"memory.limit_in_bytes": 4}, 4),
    ],
)
def test_the_least_limit_above_the_process_holds(group, root, kind, limits, expected, tmp_path):
    (tmp_path / "cgroup").write_text(group)
    (tmp_path / "mountinfo").write_text(f"36 32 0:33 {root} {tmp_path} rw shared:1 - {kind} {kind} rw\n")
    for name, limit in limits.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{limit}\n")
    assert memory.cgroup_limit(tmp_path) == expected


def test_without_sysconf_the_memory_is_still_measured(monkeypatch):
    psutil = SimpleNamespace(virtual_memory=lambda: SimpleNamespace(total=1000))
    monkeypatch.setitem(sys.modules, "psutil", psutil)
    monkeypatch.delattr(os, "sysconf")
    assert memory.memory_limit() == 800
    monkeypatch.setattr(memory, "cgroup_limit", lambda: 100)
    assert memory.memory_limit() == 80
