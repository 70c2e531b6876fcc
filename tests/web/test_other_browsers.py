"""What Safari, iPhones and machines with no audio device do differently, with stand-ins in Chromium."""

import re

from playwright.sync_api import expect

from otinterp.web.routes import STATIC
from web.visitor import SPECTRAL

# As on an iPhone, the microphone is refused while the session is for playback only.
AUDIO_SESSION = """
navigator.audioSession = { type: "auto" };
const getUserMedia = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
navigator.mediaDevices.getUserMedia = async (constraints) => {
  if (navigator.audioSession.type === "playback") throw new DOMException("refused", "InvalidStateError");
  return getUserMedia(constraints);
};
"""
NO_MICROPHONE_IN_WEBKIT = """
navigator.audioSession = { type: "auto" };
const error = new OverconstrainedError("", "Invalid constraint");
navigator.mediaDevices.getUserMedia = () => Promise.reject(error);
"""
# The clock stands still and `resume` never settles, until `plugIn` is called.
NO_AUDIO_DEVICE = """
let pluggedIn = false;
window.plugIn = () => (pluggedIn = true);
window.AudioContext = class extends AudioContext {
  get currentTime() { return pluggedIn ? super.currentTime : 0; }
  resume() { return pluggedIn ? super.resume() : new Promise(() => {}); }
};
"""
SHORTEN_TIMEOUTS = """() => {
  const later = setTimeout;
  window.setTimeout = (action, ms, ...rest) => later(action, Math.min(ms, 500), ...rest);
}"""


def open_with(newcomer, server, script):
    newcomer.page.add_init_script(script)
    return newcomer.open(server.url + SPECTRAL)


def session_type(visitor):
    return visitor.page.evaluate("navigator.audioSession.type")


def test_segments_play_without_abort_signal_any(newcomer, server, tones):
    visitor = open_with(newcomer, server, "delete AbortSignal.any")
    visitor.page.route("**/otinterp/full", lambda _: None)
    visitor.load(*tones).play()
    visitor.slide("alpha", 0.37)
    visitor.hears_alpha(0.37)


def test_a_segment_that_never_arrives_times_out_without_abort_signal_any(newcomer, server):
    visitor = open_with(newcomer, server, "delete AbortSignal.any")
    visitor.page.evaluate(SHORTEN_TIMEOUTS)
    held = []
    visitor.page.route("**/otinterp/segment", lambda route: held.append(route.request))
    visitor.slide("alpha", 0.37)
    visitor.until(lambda: len(held) > 1 and held[0].failure)


def test_the_audio_session_is_for_playback_except_while_recording(newcomer, server):
    visitor = open_with(newcomer, server, AUDIO_SESSION)
    visitor.play()
    assert session_type(visitor) == "playback"
    visitor.button("Record", "#target").click()
    expect(visitor.button("Stop")).to_be_visible()
    visitor.play()
    assert session_type(visitor) == "auto"
    visitor.button("Stop").click()
    visitor.until(lambda: session_type(visitor) == "playback")


def test_webkits_missing_microphone_is_named_and_playback_goes_on(newcomer, server):
    visitor = open_with(newcomer, server, NO_MICROPHONE_IN_WEBKIT)
    visitor.play()
    visitor.button("Record", "#source").click()
    expect(visitor.ref("error", "#source")).to_have_text("there is no microphone")
    assert session_type(visitor) == "playback"


def test_with_no_audio_device_the_page_says_so_until_there_is_one(newcomer, server):
    visitor = open_with(newcomer, server, NO_AUDIO_DEVICE)
    visitor.play()
    expect(visitor.ref("status")).to_contain_text("no working audio output")
    visitor.page.evaluate("plugIn()")
    visitor.button("Pause").click()
    visitor.play()
    visitor.hears_something()
    visitor.ready()


def test_every_user_select_has_webkits_prefix_too():
    styles = "".join(path.read_text("utf-8") for path in sorted(STATIC.glob("css/*.css")))
    plain = re.findall(r"\suser-select: (\w+)", styles)
    assert plain
    assert re.findall(r"-webkit-user-select: (\w+)", styles) == plain
