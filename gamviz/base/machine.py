"""The memory and the cores that this process may use: the computer's, or its container's."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

#: Where Linux describes this process. Other systems have no such folder, and so no control groups.
_PROCESS = Path("/proc/self")


def memory() -> int:
    """In bytes."""
    allowed = [int(psutil.virtual_memory().total)]
    for group in _control_groups("memory"):
        allowed += _numbers_in(group / "memory.max")  # version 2
        allowed += _numbers_in(group / "memory.limit_in_bytes")  # version 1
    return min(allowed)


def cores() -> int:
    """A share of a core counts as a whole one."""
    allowed = [_cores_to_run_on()]
    for group in _control_groups("cpu"):
        version_2 = _numbers_in(group / "cpu.max")
        version_1 = _numbers_in(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        for numbers in (version_2, version_1):
            if len(numbers) == 2:
                quota, period = numbers
                allowed.append(math.ceil(quota / period))
    return min(allowed)


def _cores_to_run_on() -> int:
    try:
        return len(psutil.Process().cpu_affinity())
    except (AttributeError, psutil.Error):  # macOS doesn't tie a process to cores
        return os.cpu_count() or 1


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's groups and of those above them, whose limits all apply."""
    for version, group in _memberships(controller):
        for top, folder in _mounts(version, controller):
            yield folder
            # A container often sees its own group as the top, whatever the group's full name.
            if group.is_relative_to(top):
                for name in group.relative_to(top).parts:
                    folder = folder / name
                    yield folder


def _memberships(controller: str) -> Iterator[tuple[str, PurePosixPath]]:
    """The kind of file system and the name of each group. A line is `4:cpu,cpuacct:/name`."""
    for line in _text_of(_PROCESS / "cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers == "":
            yield "cgroup2", PurePosixPath(name)
        elif controller in controllers.split(","):
            yield "cgroup", PurePosixPath(name)


def _mounts(version: str, controller: str) -> Iterator[tuple[PurePosixPath, Path]]:
    """The highest group that each mount shows, and its folder. See proc_pid_mountinfo(5)."""
    for line in _text_of(_PROCESS / "mountinfo").splitlines():
        place, _, system = line.partition(" - ")
        if not system.startswith(f"{version} "):
            continue
        options = system.split()[-1].split(",")
        if version == "cgroup2" or controller in options:
            top, folder = place.split()[3:5]
            yield PurePosixPath(_unescaped(top)), Path(_unescaped(folder))


def _unescaped(path: str) -> str:
    r"""Linux writes a space in a mount's path as \040."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _numbers_in(*files: Path) -> list[int]:
    """The positive numbers only, since "max" and -1 both mean that there is no limit."""
    words = [word for file in files for word in _text_of(file).split()]
    return [int(word) for word in words if word.isdecimal() and int(word) > 0]


def _text_of(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
