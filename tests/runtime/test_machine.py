import os
import platform
from types import SimpleNamespace

import psutil
import pytest

from otinterp import OtinterpError
from otinterp.runtime import machine

GB = 10**9


@pytest.fixture
def container(tmp_path, monkeypatch):
    """A host with 64 cores and 100 GB free. Call it with this process's control groups and their files."""
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100 * GB))
    monkeypatch.delenv("CPU_CORES", raising=False)
    monkeypatch.setattr(machine, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(machine, "_OWN_CGROUPS", tmp_path / "own")

    def limit(groups, files):
        for name, text in {"own": groups, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))

    machine.cores.cache_clear()
    yield limit
    machine.cores.cache_clear()


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/pod/app", {"pod/cpu.max": "250000 100000", "pod/app/cpu.max": "max 100000"}, 3),
        ("4:cpu,cpuacct:/app", {"cpu/cpu.cfs_quota_us": 200000, "cpu/cpu.cfs_period_us": 100000}, 2),
        ("4:cpu,cpuacct:/app", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
    ],
)
def test_cores_follow_the_containers_quota(container, groups, files, cores):
    container(groups, files)
    assert machine.cores() == cores


@pytest.mark.parametrize(("setting", "cores"), [("2", 2), ("0.5", 1), ("0", 64), ("many", 64)])
def test_cores_follow_what_spaces_sets(container, monkeypatch, setting, cores):
    monkeypatch.setenv("CPU_CORES", setting)
    assert machine.cores() == cores


@pytest.mark.parametrize(
    ("groups", "names", "statistic"),
    [
        ("0::/", "memory.max memory.current memory.stat", "inactive_file"),
        (
            "3:memory:/",
            "memory/memory.limit_in_bytes memory/memory.usage_in_bytes memory/memory.stat",
            "total_inactive_file",
        ),
    ],
)
def test_memory_follows_the_containers_limit_less_what_cannot_be_dropped(container, groups, names, statistic):
    container(groups, dict(zip(names.split(), [4 * GB, 3 * GB, f"{statistic} {GB}"], strict=True)))
    machine.require_memory(2 * GB, "this morph")
    with pytest.raises(OtinterpError, match=r"this morph needs about 3\.0 GB .* only 2\.0 GB is free"):
        machine.require_memory(3 * GB, "this morph")


def test_without_a_container_memory_is_the_hosts(container):
    with pytest.raises(OtinterpError, match=r"only 100\.0 GB is free"):
        machine.require_memory(101 * GB, "this morph")


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other C libraries return memory unasked")
def test_freed_memory_goes_back_to_the_system():
    blocks = [b"x" * 50_000 for _ in range(2000)]
    del blocks[::2]  # the rest pin the heap
    before = psutil.Process().memory_info().rss
    machine.return_memory()
    assert psutil.Process().memory_info().rss < before - 30e6
