"""The default ceiling on memory, on folders that stand for /proc and /sys."""

import os

import pytest

from tidegraph.daemon.pipeline.memory import default_ceiling

LIMIT, MORE, LESS, NONE = 200 << 20, 300 << 20, 100 << 20, 9223372036854771712
V1 = "36 32 0:33 {} /sys/fs/cgroup/memory rw,relatime shared:9 - cgroup cgroup rw,memory\n"
V2 = "29 23 0:26 {} /sys/fs/cgroup rw,nosuid - cgroup2 cgroup2 rw,nsdelegate\n"
UNIFIED = "42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
OTHERS = (
    "23 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
    "33 32 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
)
LAYOUTS = {
    "v1, its own group": (
        "4:memory:/a/b\n1:cpu:/c\n",
        V1.format("/"),
        {
            "memory/memory.limit_in_bytes": NONE,
            "memory/a/b/memory.limit_in_bytes": LIMIT,
            "memory/c/memory.limit_in_bytes": LESS,
        },
    ),
    "v1, a parent": (
        "4:memory:/a/b\n",
        V1.format("/"),
        {"memory/a/memory.limit_in_bytes": LIMIT, "memory/a/b/memory.limit_in_bytes": MORE},
    ),
    "v1, a container that has its own group mounted": (
        "4:memory:/docker/1\n",
        V1.format("/docker/1"),
        {"memory/memory.limit_in_bytes": LIMIT, "memory/docker/memory.limit_in_bytes": LESS},
    ),
    "v1, a parent that the namespace hides": (
        "4:memory:/\n",
        V1.format("/"),
        {
            "memory/memory.limit_in_bytes": NONE,
            "memory/memory.stat": f"cache 4096\nhierarchical_memory_limit {LIMIT}\nrss 1",
        },
    ),
    "v1, mounted elsewhere with another controller": (
        "4:cpuset,memory:/a:b\\x2dc/d\n",
        "36 32 0:33 /a:b\\134x2dc /sys/fs/cgroup/x\\040y rw - cgroup none rw,cpuset,memory\n",
        {"x y/d/memory.limit_in_bytes": LIMIT},
    ),
    "v2, max": ("0::/a\n", V2.format("/"), {"a/memory.max": LIMIT, "a/memory.high": "max"}),
    "v2, high": ("0::/a\n", V2.format("/"), {"a/memory.max": MORE, "a/memory.high": LIMIT}),
    "v2, a parent's high": (
        "0::/a/b\n",
        V2.format("/"),
        {"a/memory.high": LIMIT, "a/b/memory.max": "max", "a/c/memory.max": LESS},
    ),
    "v2, a namespace": ("0::/\n", V2.format("/"), {"memory.max": LIMIT}),
    "v2, a container without a namespace": (
        "0::/pods/1/a\n",
        V2.format("/pods/1"),
        {"a/memory.max": LIMIT},
    ),
    "hybrid, memory in v1": (
        "4:memory:/a\n0::/b\n",
        V1.format("/") + UNIFIED,
        {"memory/a/memory.limit_in_bytes": LIMIT},
    ),
    "hybrid, memory in v2": ("0::/b\n1:cpu:/a\n", UNIFIED, {"unified/b/memory.max": LIMIT}),
}
UNLIMITED = {
    "v1": ("4:memory:/\n", V1.format("/"), {"memory/memory.limit_in_bytes": NONE}),
    "v2": ("0::/a\n", V2.format("/"), {"a/memory.max": "max", "a/memory.high": "max"}),
    "outside the namespace": ("0::/../b\n", V2.format("/"), {"memory.max": LESS}),
    "another group is mounted": ("0::/a\n", V2.format("/b"), {"memory.max": LESS}),
}
MACHINE = int(0.85 * (os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")))


def ceiling(root, groups, mounts, limits):
    files = {"proc/self/cgroup": groups, "proc/self/mountinfo": OTHERS + mounts}
    files |= {f"sys/fs/cgroup/{name}": f"{limit}\n" for name, limit in limits.items()}
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return default_ceiling(root)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_least_limit_that_binds_the_process_sets_the_ceiling(tmp_path, layout):
    assert ceiling(tmp_path, *LAYOUTS[layout]) == int(0.85 * LIMIT)


@pytest.mark.parametrize("layout", UNLIMITED)
def test_without_a_limit_the_machine_sets_it(tmp_path, layout):
    assert ceiling(tmp_path, *UNLIMITED[layout]) == MACHINE


def test_a_system_without_proc(tmp_path):
    assert default_ceiling(tmp_path) == MACHINE
