"""The memory and cores that the limits start from, on made-up machines and on this one."""

import os
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from gamviz.base import machine

GB = 10**9
NO_LIMIT = 9223372036854771712  # as version 1 writes it


@pytest.fixture
def computer(tmp_path, monkeypatch):
    """Makes one of 64 GB and 16 cores, with the given control groups."""
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=64 * GB))
    monkeypatch.setattr(psutil, "Process", lambda: SimpleNamespace(cpu_affinity=lambda: range(16)))
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)

    def make(memberships, mounts, files):
        lines = ["23 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw"]
        for top, folder, system in mounts:
            place = str(tmp_path / folder).replace("\\", r"\134").replace(" ", r"\040")
            lines.append(f"33 23 0:30 {top} {place} rw,nosuid shared:9 - {system}")
        for name, text in {**files, "cgroup": memberships, "mountinfo": "\n".join(lines)}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n", encoding="utf-8")

    return make


@pytest.mark.parametrize(
    ("group", "files", "gigabytes", "cores"),
    [
        ("/", {"memory.max": 2 * GB, "cpu.max": "150000 100000"}, 2, 2),
        ("/", {"memory.max": "max", "cpu.max": "max 100000"}, 64, 16),
        ("/", {"memory.max": 99 * GB, "cpu.max": "9900000 100000"}, 64, 16),
        ("/a/b:c", {"a/b:c/memory.max": GB, "a/b:c/cpu.max": "1000 100000"}, 1, 1),
        ("/a/b", {"a/memory.max": 3 * GB, "a/b/memory.max": 5 * GB, "a/b/cpu.max": "max 1"}, 3, 16),
        ("/a", {"other/memory.max": GB, "a/child/memory.max": GB}, 64, 16),
    ],
    ids=["container", "no limit", "more than there is", "service", "parent's", "another's"],
)
def test_control_groups_of_version_2(computer, group, files, gigabytes, cores):
    files = {f"all groups/{name}": text for name, text in files.items()}
    computer(f"0::{group}", [("/", "all groups", "cgroup2 cgroup2 rw")], files)
    assert (machine.memory(), machine.cores()) == (gigabytes * GB, cores)


@pytest.mark.parametrize(("top", "below"), [("/docker/1f", ""), ("/", "docker/1f/"), ("/x", "")])
@pytest.mark.parametrize(
    ("limit", "quota", "expected"), [(GB, 300_000, (GB, 3)), (NO_LIMIT, -1, (64 * GB, 16))]
)
def test_control_groups_of_version_1(computer, top, below, limit, quota, expected):
    computer(
        "5:cpuset:/\n4:memory:/docker/1f\n3:cpu,cpuacct:/docker/1f\n0::/",
        [
            (top, "memory", "cgroup cgroup rw,memory"),
            (top, "cpu", "cgroup cgroup rw,cpu,cpuacct"),
            ("/", "unified", "cgroup2 cgroup2 rw"),
        ],
        {
            f"memory/{below}memory.limit_in_bytes": limit,
            f"cpu/{below}cpu.cfs_quota_us": quota,
            f"cpu/{below}cpu.cfs_period_us": 100_000,
        },
    )
    assert (machine.memory(), machine.cores()) == expected


def test_windows_has_neither_sysconf_nor_control_groups(computer, monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    assert (machine.memory(), machine.cores()) == (64 * GB, 16)


def test_macos_ties_no_process_to_cores(computer, monkeypatch):
    monkeypatch.setattr(psutil, "Process", SimpleNamespace)
    monkeypatch.setattr(os, "cpu_count", lambda: 10)
    assert machine.cores() == 10


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_this_machine_with_one_core():
    script = (
        "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]);"
        "from gamviz.base.limits import *;"
        "print(machine.cores(), FITS.default, MEMORY.default, ALL_TABS.default)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script]).split()
    megabytes = machine.memory() // 10**6
    assert list(map(int, printed)) == [1, 2, megabytes // 2, megabytes * 3 // 4]
    assert 0 < machine.memory() <= os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
