"""From the slider to the speakers, in Chromium against `python app.py` on loopback.

The sounds are a dull note and a bright one, so the brightness heard tells the alpha heard in every mode.
A move counts as heard once the brightness is within a tenth of the jump of what the library renders.
That may be a prefetched alpha nearby, so the time to fetch the exact one is given too. It is 0 in
`layers`, which the browser synthesises.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from otinterp import Morph, Sound
from otinterp.modes import MODES

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from web.process import running_app
from web.visitor import PREFETCHED_ALPHAS, RATE, SPECTRAL, Visitor, launch

CASES = ((5, 0), (30, 0), (5, 150))  # seconds of stereo, and milliseconds added to each request
ALPHAS = (0.93, 0.13, 0.87, 0.31, 0.79, 0.07, 0.73, 0.27, 0.97, 0.23, 0.83, 0.17)
PAUSE_MS = 150

# Moves the slider, and resolves to the milliseconds until the sound has the brightness wanted.
MOVE = """(slider, [alpha, wanted, within]) => new Promise((resolve, reject) => {
  const start = performance.now();
  slider.value = alpha;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  const poll = () => {
    const [x, ms] = [lastHeard().slice(-1024), performance.now() - start];
    const brightness = Math.hypot(...x.slice(1).map((each, i) => each - x[i])) / Math.hypot(...x);
    if (Math.abs(brightness - wanted) < within) resolve(ms);
    else if (ms > 20000) reject(new Error(`alpha ${alpha} was never heard`));
    else setTimeout(poll, 4);
  };
  poll();
})"""


def note(hertz: float, formant: float, seconds: int) -> Sound:
    time = np.arange(seconds * RATE) / RATE
    partials = np.arange(hertz, 6000, hertz)
    levels = 0.01 + np.exp(-((np.log2(partials / formant) / 0.6) ** 2))
    wave = sum(level * np.sin(2 * np.pi * f * time + f) for f, level in zip(partials, levels, strict=True))
    hiss = 1e-4 * np.random.default_rng(int(hertz)).standard_normal((len(time), 2))
    return Sound(np.outer(0.1 * wave / np.std(wave), (1, 0.8)) + hiss, RATE)


def pair(seconds: int) -> list[Sound]:
    return [note(220, 500, seconds), note(330, 2500, seconds)]


def brightness(sound: Sound) -> float:
    mono = sound.samples.mean(axis=1)
    return float(np.linalg.norm(np.diff(mono)) / np.linalg.norm(mono))


def audition(browser: Browser, url: str, files: list[Path], mode: str, delay: int) -> tuple[list, list]:
    """For each move, the milliseconds until it is heard; and for each segment, those that its fetch took."""
    morph = Morph(*pair(2), mode=mode)
    wanted = [brightness(morph.render(alpha, start=0.5, stop=1.5)) for alpha in (0.5, *ALPHAS)]
    with browser.new_context() as profile:
        visitor = Visitor(profile.new_page()).open(url + SPECTRAL)
        network = profile.new_cdp_session(visitor.page)
        network.send("Network.enable")
        network.send(
            "Network.emulateNetworkConditions",
            {"offline": False, "latency": delay, "downloadThroughput": -1, "uploadThroughput": -1},
        )
        visitor.pick(mode)
        visitor.load(*files).play()
        visitor.hears_something()
        if morph.layers:
            visitor.has_plan()
        else:
            visitor.has_fetched(PREFETCHED_ALPHAS if delay else [0.5])
        earlier, waits = len(visitor.requests), []
        for alpha, before, after in zip(ALPHAS, wanted, wanted[1:], strict=False):
            waits.append(visitor.ref("alpha").evaluate(MOVE, [alpha, after, abs(after - before) / 10]))
            visitor.page.wait_for_timeout(PAUSE_MS)
        fetches = [
            each.timing["responseEnd"] for each in visitor.requests[earlier:] if "/segment" in each.url
        ]
        assert not visitor.errors, visitor.errors
    return waits, [ms for ms in fetches if ms >= 0]


def main() -> None:
    live = [name for name, mode in MODES.items() if mode.capabilities.cheap_segments]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modes", nargs="+", choices=live, default=live)
    modes = parser.parse_args().modes
    print("| Mode | Stereo | Added delay | Heard, median | Heard, worst | Exact alpha fetched, median |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder, running_app(folder) as app, sync_playwright() as playwright:
        browser = launch(playwright) or sys.exit("no browser: put chromium on PATH")
        files = [Path(folder, name) for name in ("dull.wav", "bright.wav")]
        for seconds, delay in CASES:
            for sound, path in zip(pair(seconds), files, strict=True):
                sound.save(path)
            for mode in modes:
                waits, fetches = audition(browser, app.url, files, mode, delay)
                times = (delay, np.median(waits), max(waits), np.median(fetches or [0]))
                print(f"| `{mode}` | {seconds} s |", *(f"{ms:.0f} ms |" for ms in times), flush=True)


if __name__ == "__main__":
    main()
