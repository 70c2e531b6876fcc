"""Time and peak memory from 5 s to the limit of 10 minutes, in stereo. Each row has a process of its own."""

import argparse
import subprocess
import sys
import time
from pathlib import Path

import psutil
from common import pair, print_table

from otinterp import Morph

CASES = (  # mode, seconds and p
    *((mode, seconds, 0) for mode in ("layers", "spectral") for seconds in (5, 50, 300, 600)),
    *(("spectral", seconds, 5) for seconds in (5, 50)),
)


def measured(mode: str, seconds: int, p: int) -> list[str]:
    program = f"import scale; print(*scale._measure({mode!r}, {seconds}, {p}), sep='|', end='')"
    return subprocess.check_output(
        [sys.executable, "-c", program], cwd=Path(__file__).parent, text=True
    ).split("|")


def _measure(mode: str, seconds: int, p: int) -> list[str]:
    Morph(*pair(0.5, channels=2), mode=mode, p=p).render(0.5)  # loads the kernels
    sounds, start = pair(seconds, channels=2), time.perf_counter()
    morph = Morph(*sounds, mode=mode, p=p)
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600, help="the longest to try (default: 600)")
    longest = parser.parse_args().seconds
    rows = (
        [f"`{mode}`", f"{seconds} s", str(p), *measured(mode, seconds, p)]
        for mode, seconds, p in CASES
        if seconds <= longest
    )
    print_table(["Mode", "Length", "`p`", "`Morph(…)`", "Render", "Peak memory"], rows)
