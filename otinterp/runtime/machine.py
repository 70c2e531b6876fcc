"""How many cores and how much memory this process may really use, in a container or out of one."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from otinterp.errors import OtinterpError

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
_MIN_CHECKED_BYTES = 16_000_000  # for less, asking the system is not worth its time


@cache
def cores() -> int:
    """Count the cores that this process may use. In a container, `os.cpu_count` counts the whole host."""
    shares: list[float] = [os.cpu_count() or 1, *_cpu_quotas()]
    if hasattr(os, "sched_getaffinity"):
        shares.append(len(os.sched_getaffinity(0)))
    with suppress(KeyError, ValueError):
        shares.append(float(os.environ["CPU_CORES"]))  # set by Hugging Face Spaces
    return math.ceil(min(share for share in shares if share > 0))


def require_memory(size: int, work: str) -> None:
    """Refuse `work`, a phrase such as "this morph", unless `size` more bytes would fit in memory."""
    if size > _MIN_CHECKED_BYTES and size > (free := free_memory()):
        raise OtinterpError(
            f"{work} needs about {_format_bytes(size)} of memory, and only {_format_bytes(free)} is free"
        )


def free_memory() -> int:
    """Return the bytes left to allocate: the least that the host, a container or `ulimit -v` allows."""
    import psutil

    room = [psutil.virtual_memory().available, *_cgroup_room()]
    if sys.platform == "linux":  # Windows has no such limit, and macOS does not enforce it
        process = psutil.Process()
        limit, _ = process.rlimit(psutil.RLIMIT_AS)
        if limit != psutil.RLIM_INFINITY:
            room.append(limit - process.memory_info().vms)
    return max(0, min(room))


def return_memory() -> None:
    """Hand freed memory back to the system. glibc keeps it for each thread, so a server's would creep up."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)


def _cpu_quotas() -> Iterator[float]:
    for group in _cgroups("cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # cgroup v2, then v1
            with suppress(OSError, ValueError):  # absent, or "max"
                quota, period = " ".join((group / file).read_text() for file in files).split()
                yield int(quota) / int(period)


def _cgroup_room() -> Iterator[int]:
    for group in _cgroups("memory"):
        for limit, usage, prefix in (
            ("memory.max", "memory.current", ""),
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
        ):
            with suppress(OSError, ValueError):
                room = int((group / limit).read_text()) - int((group / usage).read_text())
                stats = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
                # Cached files count as used, but the kernel drops them on demand.
                yield room + sum(int(stats.get(f"{prefix}{age}_file", 0)) for age in ("active", "inactive"))


def _cgroups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's control group and of its ancestors, whose limits all apply."""
    with suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                mount, group = _CGROUP_ROOT / (controllers and controller), Path(path.lstrip("/"))
                yield from (mount / folder for folder in (group, *group.parents))


def _format_bytes(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"
