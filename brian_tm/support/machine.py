"""How much of this machine is ours: a container or a batch job gets only a share."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

from .errors import InputError

ROOT = Path("/")


def memory() -> float:
    """Give the memory that this process may use, in bytes."""
    limits = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    for group in _control_groups("memory"):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    # SLURM counts in MiB, and 0 means the whole node.
    by_cpu = _slurm("MEM_PER_CPU") * _slurm("CPUS_ON_NODE")
    return min(limit for limit in (*limits, 2**20 * (_slurm("MEM_PER_NODE") or by_cpu)) if limit)


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [allowed or 1, _slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE")]
    for group in _control_groups("cpu"):
        first_version = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        match _numbers(group / "cpu.max") or first_version:
            case [quota, period] if quota > 0:
                limits.append(math.ceil(quota / period))
    return min(limit for limit in limits if limit)


def whole_number(variable: str, default: int) -> int:
    setting = os.environ.get(variable, str(default))
    if not setting.isdecimal():
        raise InputError(f"{variable} is {setting!r}; set it to a whole number")
    return int(setting)


def _control_groups(controller: str) -> Iterator[Path]:
    """List the folders of this process's cgroups, of either version, and of all above them."""
    with contextlib.suppress(OSError, ValueError):
        for line in (ROOT / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                mount, path = ROOT / "sys/fs/cgroup" / controllers, Path(name.lstrip("/"))
                yield from (mount / part for part in (path, *path.parents))


def _numbers(path: Path) -> list[float]:
    """Read the numbers of a file. There are none if it is missing, or says "max"."""
    try:
        return [float(word) for word in path.read_text().split()]
    except (OSError, ValueError):
        return []


def _slurm(name: str) -> int:
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdecimal() else 0
