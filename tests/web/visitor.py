"""The page as a visitor uses it, for the tests and for benchmarks/latency.py."""

import base64
import re
import shutil
import time
from pathlib import Path

import numpy as np
import soundfile
from playwright.sync_api import expect

LOW, HIGH = 400, 900  # the usual pair is two tones, so the frequency heard tells the alpha heard
RATE = 44100
LAPTOP = {"width": 1366, "height": 768}
SPECTRAL = "/?mode=spectral&fit=pad"
PREFETCHED_ALPHAS = [index / 20 for index in range(21)]  # the alphas that the page fetches ahead
PATIENCE = 120  # seconds; only a failing test waits that long
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_MICROPHONE = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
_DROP = """(element, files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, data] of files) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], name));
  }
  element.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
_PLAYHEAD_AFTER_A_CLICK = """async (button) => {
  button.click();
  await new Promise(requestAnimationFrame);
  return document.querySelector(".seek").valueAsNumber;
}"""

expect.set_options(timeout=1000 * PATIENCE)


def launch(playwright):
    """The Chromium on PATH or Playwright's own, or None."""
    found = (*map(shutil.which, ("chromium", "chromium-browser")), playwright.chromium.executable_path)
    path = next((path for path in found if path and Path(path).exists()), None)
    return path and playwright.chromium.launch(executable_path=path, args=_QUIET + _MICROPHONE)


def write_tones(path, *hertz, seconds=3.0, rate=RATE):
    """A stereo file in which the frequencies follow one another in equal shares."""
    frames = round(seconds * rate)
    phase = 2 * np.pi * np.cumsum(np.array(hertz)[np.arange(frames) * len(hertz) // frames]) / rate
    with path.open("wb") as file:
        soundfile.write(file, np.outer(0.3 * np.sin(phase), (1, 0.8)), rate, format=path.suffix[1:])
    return path


def glide(alpha):
    """The frequency between the two tones in `layers`, where they move evenly in pitch."""
    return LOW * (HIGH / LOW) ** alpha


def until(condition, pause=lambda: time.sleep(0.02)):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        pause()
    return outcome


class Visitor:
    """`view` is where the app is: the page itself, or a frame in it."""

    def __init__(self, page):
        self.page = self.view = page
        self.errors, self.requests = [], []
        page.set_default_timeout(1000 * PATIENCE)
        for script in ("analyser.js", "midi.js"):
            page.add_init_script(path=Path(__file__).with_name(script))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request))

    def open(self, url):
        self.page.goto(url)
        self.ready()
        return self

    def leave(self):
        """Leave the page, and forget it, so that another test can use the tab."""
        self.page.mouse.up()
        self.page.goto("about:blank")
        self.page.unroute_all(behavior="ignoreErrors")
        self.page.set_viewport_size(LAPTOP)
        self.view = self.page
        self.errors.clear()
        self.requests.clear()
        return self

    def ref(self, name, within=""):
        return self.view.locator(f"{within} [data-ref={name}]")

    def button(self, name, within="#otinterp"):
        return self.view.locator(within).get_by_role("button", name=name, exact=True)

    def until(self, condition):
        return until(condition, lambda: self.page.wait_for_timeout(20))

    def ready(self, command=""):
        """Wait until a morph is solved whose command line has these words."""
        expect(self.ref("command")).to_contain_text(command or "otinterp")
        expect(self.ref("status")).to_have_text("Ready")

    def choose(self, side, path):
        self.view.locator(f"#{side} input[type=file]").set_input_files(path)

    def drop(self, side, files):
        """Drop files, given as names and their bytes."""
        encoded = [[name, base64.b64encode(data).decode()] for name, data in files.items()]
        self.ref("plot", f"#{side}").evaluate(_DROP, encoded)

    def load(self, source, target):
        self.choose("source", source)
        self.choose("target", target)
        self.ready(re.compile(f"{re.escape(source.name)}.* .*{re.escape(target.name)}"))
        return self

    def play(self):
        self.button("Play").click()

    def slide(self, name, value):
        """Move a slider and let go."""
        self.ref(name).fill(f"{value:g}")

    def type(self, name, text, within=""):
        self.ref(name, within).fill(text)
        self.ref(name, within).press("Enter")

    def pick(self, choice):
        self.ref("choices").evaluate("details => details.open = true")
        self.view.get_by_role("radio", name=choice).check()

    def switch(self, name):
        self.view.locator(".advanced").evaluate("details => details.open = true")
        self.view.get_by_role("switch", name=name).click()

    def hears(self, hertz, within=4):
        self.view.wait_for_function(
            "([hz, within]) => Math.abs(loudest() - hz) < within", arg=[hertz, within]
        )

    def hears_alpha(self, alpha, within=4):
        self.hears(LOW + alpha * (HIGH - LOW), within)

    def hears_something(self):
        self.view.wait_for_function("loudest() > 0")

    def hears_nothing(self):
        self.view.wait_for_function("loudest() === 0")

    def midi(self, *messages):
        """Send messages from the keyboard of midi.js."""
        self.page.evaluate("(messages) => messages.forEach(sendMidi)", messages)

    def hears_notes(self, *hertz):
        """Wait until nearly all that is heard is on these frequencies, and each has its share."""

        def is_so():
            heard = np.array(self.page.evaluate("lastHeard()"))
            power = np.abs(np.fft.rfft(heard * np.hanning(len(heard)))) ** 2
            near = np.abs(np.fft.rfftfreq(len(heard), 1 / RATE)[:, None] - hertz) < 40
            return len(hertz) * (power @ near).min() > 0.8 * power.sum() > 1e-3

        self.until(is_so)

    def at(self, x, y):
        """A point on the morph's picture, as fractions from its bottom left corner."""
        box = self.ref("plot", "#player").bounding_box()
        return box["x"] + x * box["width"], box["y"] + (1 - y) * box["height"]

    def playhead_after(self, name):
        """Click a button, and return the playhead's place at the next frame, from 0 to 1."""
        return self.button(name).evaluate(_PLAYHEAD_AFTER_A_CLICK)

    def download(self, name, folder):
        with self.page.expect_download() as event:
            self.button(name).click()
        path = folder / event.value.suggested_filename
        event.value.save_as(path)
        return path

    def asked(self, route):
        """The messages sent to one of the page's routes so far."""
        return [each.post_data_json for each in self.requests if each.url.endswith(f"/otinterp/{route}")]

    def has_fetched(self, alphas):
        """Wait until full renders of these alphas have arrived, for the morph now on the page."""

        def arrived():
            token = self.until(lambda: self.asked("picture"))[-1]["morph"]
            renders = [each for each in self.requests if each.url.endswith(("/full", "/segment"))]
            # A slow server is asked for longer segments, and for one over 2 s it sends all 3 s of the tones.
            full_renders = [each for each in renders if each.post_data_json.get("seconds", 3) > 2]
            done = [each for each in full_renders if each.timing["responseEnd"] >= 0 and not each.failure]
            here = [each.post_data_json["alpha"] for each in done if each.post_data_json["morph"] == token]
            return all(alpha in here for alpha in alphas)

        self.until(arrived)

    def has_plan(self):
        """Wait until the browser's synthesiser has been sent the plan of the morph now on the page."""

        def arrived():
            plans = [each for each in self.requests if each.url.endswith("/layers")]
            done = [each.post_data_json["morph"] for each in plans if each.timing["responseEnd"] >= 0]
            return done and done[-1:] == [each["morph"] for each in self.asked("picture")[-1:]]

        self.page.evaluate("new Promise(requestAnimationFrame)")
        self.until(arrived)
