"""One of load.py's visitors, who goes round the tabs and sends the page's requests without a browser."""

import io
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import numpy as np
import soundfile

from otinterp.modes import AUTO, MODES
from otinterp.web.examples import SOUNDS

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from web.caller import Caller, RefusedError, loudest_hertz, spec
from web.visitor import RATE, until

T = TypeVar("T")

LENGTHS = (3, 5, 5, 10, 30)  # seconds of stereo
SERVER_MODES = [  # the browser synthesises `layers` itself
    name
    for name, mode in MODES.items()
    if mode.capabilities.uses_transport and mode.capabilities.cheap_segments and name != "layers"
]
DRAG_SECONDS, REST_SECONDS, LONG_SOLVE_SECONDS = 1.5, 2, 30
BANDS = 8


@dataclass
class Log:
    counts: Counter = field(default_factory=Counter)
    errors: list[str] = field(default_factory=list)
    waits: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))  # seconds, by kind
    long_solve: bool = False
    over: threading.Event = field(default_factory=threading.Event)

    @contextmanager
    def timing(self, kind: str) -> Iterator[None]:
        began = time.monotonic()
        yield
        self.waits[kind].append(time.monotonic() - began)


class Guest:
    """Has tones in a band of its own, so that another's audio would show. After eight the bands repeat."""

    def __init__(self, number: int, url: str, folder: Path, log: Log) -> None:
        self.number, self.log, self.caller = number, log, Caller(url)
        self.file = folder / f"guest-{number}.wav"
        self.centre = 400 + 400 * (number % BANDS)
        self.random = np.random.default_rng(number)

    def stay(self) -> None:
        while not self.log.over.is_set():
            try:
                if self.number == 0:
                    self.wait_for_a_long_solve()
                self.go_round_the_tabs()
            except Exception as error:
                self.log.errors.append(f"visitor {self.number}: {error!r}")
                self.log.over.wait(1)

    def wait_for_a_long_solve(self) -> None:
        with self.uploads(2, seconds=60, hiss=0.03) as pair:
            deadline, self.log.long_solve = time.monotonic() + LONG_SOLVE_SECONDS, True
            with closing(self.caller.events("solve", **spec(*pair, p="inf"))) as events:
                any(time.monotonic() > deadline or self.log.over.is_set() for _ in events)
            self.log.long_solve = False

    def go_round_the_tabs(self) -> None:
        tabs = [self.morph_in_layers, self.morph_on_the_server, self.blend, self.keep_a_project]
        tabs += [self.search, self.play_notes, self.transfer]
        with self.uploads(3, seconds=self.random.choice(LENGTHS), hiss=1e-3) as sounds:
            for index in self.random.permutation(len(tabs)):
                if not self.log.over.is_set():
                    tabs[index](sounds)
                    self.log.over.wait(REST_SECONDS)

    def morph_in_layers(self, sounds: list[dict]) -> None:
        for beta in (1, 0.1):
            self.solve("solve", spec(*sounds[:2], beta=beta, mode=AUTO, fit=AUTO))
            self.fetch_the_plan()
            for alpha in self.drag():
                self.draw(alpha=alpha)
        self.check(*self.download("export", spec=self.asked, alpha=alpha, kind="flac"))

    def morph_on_the_server(self, sounds: list[dict]) -> None:
        asked = spec(*sounds[:2], mode=str(self.random.choice(SERVER_MODES)))
        self.solve("solve", asked | {"mode": "crossfade"})  # the page's comparison
        self.solve("solve", asked)
        for alpha in self.drag():
            with self.log.timing("Slider's segment" + ", beside a long solve" * self.log.long_solve):
                self.hear("segment", alpha=alpha, source_time=3 * self.random.random(), seconds=1.1)
            self.draw(alpha=alpha)
        self.hear("full", alpha=alpha)
        self.hear("full", alpha=0.5, prefetch=True)
        self.hear("sample", alpha=alpha)
        self.check(*self.download("export", spec=asked, alpha=alpha, kind="flac"))

    def blend(self, sounds: list[dict]) -> None:
        self.solve("solve/blend", {"sounds": sounds})
        self.fetch_the_plan()
        for share in self.drag():
            weights = [[share, 1 - share, 0.5]]
            self.draw(weights=weights)
        self.check(*self.download("export/blend", spec=self.asked, weights=weights, kind="wav"))

    def keep_a_project(self, sounds: list[dict]) -> None:
        with self.log.timing("Project saved and opened"):
            morph, blend = spec(*sounds[:2], alpha=0.5), {"sounds": sounds, "weights": [1, 1, 1]}
            project = self.get(f"exports/{self.caller.result('project', morph=morph, blend=blend)['token']}")
            opened = self.caller.put("project", content=project).raise_for_status().json()
        for sound in opened["sounds"].values():
            self.check(*soundfile.read(io.BytesIO(self.get(f"sounds/{sound['token']}"))))
            self.caller.delete(f"sounds/{sound['token']}").raise_for_status()

    def search(self, sounds: list[dict]) -> None:
        self.caller.ask("library/status", refresh=True)
        until(lambda: self.caller.ask("library/status").json()["progress"] is None, lambda: time.sleep(0.5))
        example = str(self.random.choice(list(SOUNDS)))
        for snippet in (sounds[0], {"sound": example, "name": example, "stop": 2}):
            with self.log.timing("Search"):
                lists = self.caller.ask("library/search", **snippet).json()
        best = lists["found"][0]
        self.log.counts["Mix-ups"] += best["name"] != SOUNDS[example].name
        for route in ("library/preview", "library/file"):
            self.caller.ask(route, sound=best["token"], name=best["name"])

    def play_notes(self, _: list[dict]) -> None:
        count = len(self.caller.get("notes").raise_for_status().json())
        for _ in self.drag():
            weights = np.bincount(self.random.choice(count, 4), self.random.random(4), count).tolist()
            with self.log.timing("Note"):
                self.caller.ask("notes/sample", weights=weights)
            self.caller.ask("notes/picture", weights=weights)
        self.download("notes/export", weights=weights)

    def transfer(self, sounds: list[dict]) -> None:
        message = {"melody": sounds[0], "reverse": bool(self.random.integers(2))}
        self.caller.ask("transfer/attention", **message)
        self.download("transfer/export", **message)

    @contextmanager
    def uploads(self, count: int, seconds: int, hiss: float) -> Iterator[list[dict]]:
        regions = []
        for offset in (-100, 100, 0)[:count]:
            tone = 0.3 * np.sin(2 * np.pi * (self.centre + offset) * np.arange(seconds * RATE) / RATE)
            soundfile.write(self.file, tone[:, None] + self.random.normal(0, hiss, (len(tone), 2)), RATE)
            with self.log.timing("Upload"):
                regions.append(self.caller.upload(self.file))
            self.caller.ask("region/picture", **regions[-1])
        yield regions
        for region in regions:
            self.caller.delete(f"sounds/{region['sound']}").raise_for_status()

    def solve(self, route: str, asked: dict) -> None:
        with self.log.timing("Solve"):
            self.route, self.asked, self.morph = route, asked, self.caller.result(route, **asked)["token"]

    def drag(self) -> Iterator[float]:
        """Yield random positions of a slider: at least one, and at most ten a second."""
        deadline = time.monotonic() + DRAG_SECONDS
        while time.monotonic() < deadline:
            yield round(self.random.random(), 2)
            time.sleep(0.1)

    def fetch_the_plan(self) -> None:
        with self.log.timing("Plan for the browser"):
            header, data = self.of_the_morph(self.caller.packet, "layers")
        hz, mass = (
            np.frombuffer(data, array["dtype"], array["size"], array["offset"])
            for array in map(header["plan"]["tones"].get, ("hz", "mass"))
        )
        self.check_pitch(hz[mass.argmax()])

    def draw(self, **amounts: object) -> None:
        self.of_the_morph(self.caller.ask, "picture", **amounts, columns=120)

    def hear(self, route: str, **message: object) -> None:
        self.check(self.of_the_morph(self.caller.clip, route, **message), RATE)

    def of_the_morph(self, send: Callable[..., T], route: str, **message: object) -> T:
        """Send a request about the last solve, and solve again if the server has dropped it."""
        while True:
            try:
                return send(route, morph=self.morph, **message)
            except RefusedError as refusal:
                if "gone" not in refusal.details:
                    raise
            self.log.counts["Plans dropped and solved again"] += 1
            self.solve(self.route, self.asked)

    def download(self, route: str, **message: object) -> tuple[np.ndarray, int]:
        with self.log.timing("Download"):
            file = self.get(f"exports/{self.caller.result(route, **message)['token']}")
        return soundfile.read(io.BytesIO(file))

    def get(self, route: str) -> bytes:
        return self.caller.get(route).raise_for_status().content

    def check(self, samples: np.ndarray, rate: int) -> None:
        self.check_pitch(loudest_hertz(samples[: rate // 2], rate))

    def check_pitch(self, hertz: float) -> None:
        self.log.counts["Sounds checked"] += 1
        self.log.counts["Mix-ups"] += abs(hertz - self.centre) > 150
