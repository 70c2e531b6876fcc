"""Visitors use every tab at once, against `python app.py` on loopback. guest.py has what each does.

The first also starts a long solve before each round. It exits with 1 after any error or mix-up.
"""

import argparse
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from common import print_table
from guest import Guest, Log

from otinterp.morph import warm_up

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from web.process import running_app
from web.visitor import until

ROWS = 10


def size(folder: Path) -> int:
    total = 0
    # Unlike `rglob`, `walk` passes over a folder that the server has just deleted.
    for path in (Path(root, name) for root, _, names in os.walk(folder) for name in names):
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def watch(server: psutil.Process, folder: Path, seconds: float) -> Iterator[list[str]]:
    began = time.monotonic()
    for end in np.linspace(0, seconds, ROWS + 1)[1:]:
        memory = files = 0
        while time.monotonic() - began < end:
            memory, files = max(memory, server.memory_info().rss), max(files, size(folder))
            time.sleep(0.25)
        yield [f"{end:.0f} s", f"{memory / 1e6:.0f} MB", f"{files / 1e6:.0f} MB"]


def summarise(log: Log) -> None:
    waits = (
        [kind, str(len(seconds)), *(f"{1e3 * each:.0f} ms" for each in np.percentile(seconds, (50, 95, 100)))]
        for kind, seconds in sorted(log.waits.items())
    )
    print_table(["Request", "Count", "Median", "95th percentile", "Worst"], waits)
    counts = {"Errors": len(log.errors), **dict(sorted(log.counts.items()))}
    print_table(["Event", "Count"], ([event, str(count)] for event, count in counts.items()))
    print(*log.errors, sep="\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, default=8, help="how many come (default: 8)")
    parser.add_argument("--seconds", type=float, default=300, help="how long they stay (default: 300)")
    options, log = parser.parse_args(), Log()
    warm_up()  # so that the server finds the kernels on the disk, and no wait is for the compiler
    with tempfile.TemporaryDirectory() as name, running_app(folder := Path(name, "server")) as app:
        guests = [Guest(number, app.url, Path(name), log) for number in range(options.visitors)]
        until(lambda: guests[0].caller.ask("heartbeat", sounds=[]).json()["warm"])
        threads = [threading.Thread(target=guest.stay, daemon=True) for guest in guests]
        for thread in threads:
            thread.start()
        rows = watch(psutil.Process(app.pid), folder, options.seconds)
        print_table(["Up to", "Server's memory, most", "Temporary folder, most"], rows)
        log.over.set()
        for thread in threads:
            thread.join()
    summarise(log)
    return int(bool(log.errors or log.counts["Mix-ups"]))


if __name__ == "__main__":
    sys.exit(main())
