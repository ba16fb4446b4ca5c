"""The limits that Linux's control groups put on this process's memory.

/proc/self/cgroup names our group in each hierarchy, and /proc/self/mountinfo says which part of a
hierarchy is mounted where. Both give paths from the root of our cgroup namespace. The limit of
every group above ours binds us too.
"""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_LIMITS = {
    "cgroup": ("memory.limit_in_bytes",),
    "cgroup2": ("memory.max", "memory.high"),  # over the latter, a process all but stands still
}


def memory_limits(root: Path) -> Iterator[int]:
    """In bytes. `root` is the folder that holds proc and sys."""
    groups = _own_groups(root)
    for version, top, mount_point in _mounts(root):
        if version not in groups or not groups[version].is_relative_to(top):
            continue
        group = groups[version].relative_to(top)
        if ".." in group.parts:  # we are outside the namespace, so none of its limits is ours
            continue
        mount = root / mount_point.lstrip("/")
        for folder in (mount / each for each in (group, *group.parents)):
            texts = [line for name in _LIMITS[version] for line in _lines(folder / name)]
            # Version 1 also tells the least limit of the groups above, which a container hides.
            for line in _lines(folder / "memory.stat"):
                texts.append(line.removeprefix("hierarchical_memory_limit "))
            yield from (int(text) for text in texts if text.isdecimal())


def _own_groups(root: Path) -> dict[str, PurePosixPath]:
    """By type of file system."""
    groups = {}
    for line in _lines(root / "proc/self/cgroup"):
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers:
            groups["cgroup2"] = PurePosixPath(path)
        elif "memory" in controllers.split(","):
            groups["cgroup"] = PurePosixPath(path)
    return groups


def _mounts(root: Path) -> Iterator[tuple[str, str, str]]:
    """Those that may limit memory: the type, the group at the top, and the mount point."""
    for line in _lines(root / "proc/self/mountinfo"):
        mount, _, system = (part.split(" ") for part in line.partition(" - "))
        if system[0] == "cgroup2" or (system[0] == "cgroup" and "memory" in system[-1].split(",")):
            yield system[0], _unescaped(mount[3]), _unescaped(mount[4])


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _lines(path: Path) -> list[str]:
    with contextlib.suppress(OSError):
        return os.fsdecode(path.read_bytes()).splitlines()
    return []
