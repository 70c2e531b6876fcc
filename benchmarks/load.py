"""Eight visitors upload, solve, drag and download at once, against `python app.py` on loopback.

Each sends the page's requests, and has tones in a band of its own, so that another's audio would show.
The first also starts a long solve before each pair of sounds. It exits with 1 after any error or mix-up.
"""

import argparse
import io
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil
import soundfile

from otinterp.modes import MODES
from otinterp.settings import Settings

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from web.caller import Caller, RefusedError, loudest_hertz, spec
from web.process import running_app
from web.visitor import RATE, until

VISITORS = 8
LENGTHS = (3, 5, 5, 10, 30)  # seconds of stereo
CHOSEN_MODES = [Settings().mode] + [  # the default is chosen twice as often
    name
    for name, mode in MODES.items()
    if mode.capabilities.uses_transport and mode.capabilities.cheap_segments
]
DRAG_SECONDS, REST_SECONDS, LONG_SOLVE_SECONDS = 1.5, 2, 30
ROWS = 10


@dataclass
class Log:
    counts: Counter = field(default_factory=Counter)
    errors: list[str] = field(default_factory=list)
    parts: list[tuple[float, bool]] = field(default_factory=list)  # seconds; beside a long solve?
    long_solve: bool = False
    over: threading.Event = field(default_factory=threading.Event)


class Guest:
    def __init__(self, number: int, url: str, folder: Path, log: Log) -> None:
        self.number, self.log, self.caller = number, log, Caller(url)
        self.file = folder / f"guest-{number}.wav"
        self.band = (300 + 400 * number, 500 + 400 * number)
        self.random = np.random.default_rng(number)

    def stay(self) -> None:
        while not self.log.over.is_set():
            try:
                if self.number == 0:
                    self.wait_for_a_long_solve()
                self.play_with_a_pair()
            except Exception as error:
                self.log.errors.append(f"visitor {self.number}: {error!r}")
                self.log.over.wait(1)

    def play_with_a_pair(self) -> None:
        pair = self.upload(self.random.choice(LENGTHS), hiss=1e-3)
        for beta in (1, 0.1):
            asked = spec(*pair, beta=beta, mode=str(self.random.choice(CHOSEN_MODES)))
            self.solve(asked | {"mode": "crossfade"})  # the page's comparison
            self.solve(asked)
            for _ in range(2):
                alpha = self.drag()
                self.rest(alpha)
        export = self.caller.result("export", spec=asked, alpha=alpha, kind="flac")
        self.check(*soundfile.read(io.BytesIO(self.caller.get(f"exports/{export['token']}").content)))
        self.log.counts["Downloads"] += 1
        self.discard(pair)

    def wait_for_a_long_solve(self) -> None:
        pair = self.upload(60, hiss=0.03)
        deadline, self.log.long_solve = time.monotonic() + LONG_SOLVE_SECONDS, True
        with closing(self.caller.events("solve", **spec(*pair, p="inf"))) as events:
            any(time.monotonic() > deadline or self.log.over.is_set() for _ in events)
        self.log.long_solve = False
        self.discard(pair)

    def upload(self, seconds: int, hiss: float) -> list[dict]:
        pair = []
        for hertz in self.band:
            tone = 0.3 * np.sin(2 * np.pi * hertz * np.arange(seconds * RATE) / RATE)
            soundfile.write(self.file, tone[:, None] + self.random.normal(0, hiss, (len(tone), 2)), RATE)
            pair.append(self.caller.upload(self.file))
            self.caller.ask("region/picture", **pair[-1])
            self.log.counts["Uploads"] += 1
        return pair

    def discard(self, pair: list[dict]) -> None:
        for region in pair:
            self.caller.delete(f"sounds/{region['sound']}").raise_for_status()

    def solve(self, asked: dict) -> None:
        self.asked, self.morph = asked, self.caller.result("solve", **asked)["token"]
        self.log.counts["Solves"] += 1

    def drag(self) -> float:
        deadline = time.monotonic() + DRAG_SECONDS
        while True:
            alpha, began = round(self.random.random(), 2), time.monotonic()
            self.hear("segment", alpha=alpha, source_time=3 * self.random.random(), seconds=1.1)
            self.log.parts.append((time.monotonic() - began, self.log.long_solve))
            with suppress(RefusedError):  # the next render meets the same trouble
                self.caller.ask("picture", morph=self.morph, alpha=alpha, columns=120)
            if time.monotonic() > deadline:
                return alpha

    def rest(self, alpha: float) -> None:
        deadline = time.monotonic() + REST_SECONDS
        self.hear("full", alpha=alpha)
        for rung in (0.5, 0.2, 0.8):
            if time.monotonic() < deadline:
                self.hear("full", alpha=rung, prefetch=True)
        self.log.over.wait(deadline - time.monotonic())

    def hear(self, route: str, **message: object) -> None:
        while True:
            try:
                return self.check(self.caller.clip(route, morph=self.morph, **message), RATE)
            except RefusedError as refusal:
                if "gone" not in refusal.details:
                    raise
            self.log.counts["Plans dropped and solved again"] += 1
            self.solve(self.asked)

    def check(self, samples: np.ndarray, rate: int) -> None:
        self.log.counts["Sounds checked"] += 1
        self.log.counts["Mix-ups"] += (
            abs(loudest_hertz(samples[: rate // 2], rate) - np.mean(self.band)) > 150
        )


def size(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def watch(server: psutil.Process, folder: Path, seconds: float) -> None:
    print("| Up to | Server's memory, most | Temporary folder, most |\n| --- | --- | --- |")
    began = time.monotonic()
    for end in np.linspace(0, seconds, ROWS + 1)[1:]:
        memory = files = 0
        while time.monotonic() - began < end:
            memory, files = max(memory, server.memory_info().rss), max(files, size(folder))
            time.sleep(0.25)
        print(f"| {end:.0f} s | {memory / 1e6:.0f} MB | {files / 1e6:.0f} MB |", flush=True)


def summarise(log: Log, left: int) -> None:
    rows: dict[str, object] = {"Errors": len(log.errors), **dict(sorted(log.counts.items()))}
    for beside, label in ((False, "otherwise"), (True, "beside a long solve")):
        if waits := [1000 * seconds for seconds, long_solve in log.parts if long_solve == beside]:
            figures = " / ".join(f"{ms:.0f}" for ms in np.percentile(waits, (50, 95, 100)))
            rows[f"Slider's request, {label}: median / 95% / worst"] = f"{figures} ms, of {len(waits)}"
    rows["Temporary folder once all have left"] = f"{left / 1e6:.0f} MB"
    print(f"\n| {VISITORS} visitors | |\n| --- | --- |")
    print(*(f"| {label} | {value} |" for label, value in rows.items()), *log.errors, sep="\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300, help="how long they stay (default: 300)")
    seconds, log = parser.parse_args().seconds, Log()
    with tempfile.TemporaryDirectory() as name, running_app(folder := Path(name, "server")) as app:
        guests = [Guest(number, app.url, Path(name), log) for number in range(VISITORS)]
        until(lambda: guests[0].caller.ask("heartbeat", sounds=[]).json()["warm"])
        threads = [threading.Thread(target=guest.stay, daemon=True) for guest in guests]
        for thread in threads:
            thread.start()
        watch(psutil.Process(app.pid), folder, seconds)
        log.over.set()
        for thread in threads:
            thread.join()
        summarise(log, size(folder))
    return int(bool(log.errors or log.counts["Mix-ups"]))


if __name__ == "__main__":
    sys.exit(main())
