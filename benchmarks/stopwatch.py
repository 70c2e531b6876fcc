"""Timing, apart from common.py so that a process with no otinterp can use it."""

import time
from collections.abc import Callable

import numpy as np


def median_times(job: Callable[[], object], runs: int) -> list[float]:
    """Return the wall time and the CPU time of all threads, in seconds, after one run that does not count."""
    times = []
    for _ in range(runs + 1):
        wall, cpu = time.perf_counter(), time.process_time()
        job()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return np.median(times[1:], axis=0).tolist()
