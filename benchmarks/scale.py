"""Time and peak memory from 5 s to the limit of 10 minutes, in stereo. Each row has a process of its own."""

import subprocess
import sys
import time
from pathlib import Path

import psutil
from common import pair, print_table

from otinterp import Morph

CASES = ((5, 0), (50, 0), (600, 0), (5, 5), (50, 5))  # seconds, and p


def measured(seconds: int, p: int) -> list[str]:
    program = f"import scale; print(*scale._measure({seconds}, {p}), sep='|', end='')"
    return subprocess.check_output(
        [sys.executable, "-c", program], cwd=Path(__file__).parent, text=True
    ).split("|")


def _measure(seconds: int, p: int) -> list[str]:
    Morph(*pair(0.5, channels=2), p=p).render(0.5)  # loads the kernels
    sounds, start = pair(seconds, channels=2), time.perf_counter()
    morph = Morph(*sounds, p=p)
    solved = time.perf_counter()
    morph.render(0.5)
    return [
        f"{solved - start:.2f} s",
        f"{time.perf_counter() - solved:.2f} s",
        f"{_peak_bytes() / 1e9:.2f} GB",
    ]


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    if sys.platform != "linux":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    status = Path("/proc/self/status").read_text()  # on Linux, `getrusage` inherits the parent's peak
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


if __name__ == "__main__":
    rows = ([f"{seconds} s", str(p), *measured(seconds, p)] for seconds, p in CASES)
    print_table(["Length", "`p`", "`Morph(…)`", "Render", "Peak memory"], rows)
