"""The player's modules by themselves, on an offline audio context, which no busy machine can upset."""

import numpy as np
import pytest

from web.visitor import RATE

PRELUDE = """
const { Clip } = await import("./audio/clip.js");
const { Player } = await import("./audio/player.js");
const { ClipCache, CACHE_BYTES } = await import("./audio/clip-cache.js");
const rate = 44100;

/** A clip of `signal(time)`, whose phrase has its middle at `middle`. */
function clip(signal, { seconds = 1, middle = seconds / 2, start = 0, length = seconds, alpha = 0 } = {}) {
  const samples = new Int16Array(length * rate);
  if (signal) samples.forEach((_, i) => (samples[i] = 32767 * signal((start + i / rate) % seconds)));
  const timeline = { sourceTimes: [0, 0.5, 1], times: [0, middle, seconds] };
  const packet = { data: samples.buffer, rate, channels: 1, scale: 1 / 32767, start };
  return new Clip({ ...packet, ...timeline, full: length === seconds }, { token: "token" }, alpha);
}

/** What the speakers get, given what to do at some times. */
async function perform(seconds, script) {
  const context = Object.assign(new OfflineAudioContext(1, seconds * rate, rate), { baseLatency: 0 });
  const player = Object.assign(new Player(context, { loop: true }), { playing: true });
  for (const [time, act] of script) context.suspend(time).then(() => (act(player), context.resume()));
  return [...(await context.startRendering()).getChannelData(0)];
}

const tone = (hz, phase = 0) => (time) => 0.5 * Math.sin(2 * Math.PI * hz * time + phase);
const update = (each) => (player) => player.update(each);
"""


@pytest.fixture
def run(newcomer, server):
    newcomer.page.goto(f"{server.api}/static/js/numbers.js")
    prelude = PRELUDE.replace('"./', f'"{server.api}/static/js/')
    return lambda script: newcomer.page.evaluate(f"async () => {{ {prelude} {script} }}")


@pytest.mark.parametrize(
    ("second", "lowest", "highest"),
    [
        ("tone(1000)", 0.99, 1.01),
        ("tone(1000, 1.57)", 0.97, 1.03),
        ("tone(1300)", 0.95, 1.05),
        ("tone(1000, 3.14)", 0.5, 1.01),
    ],
    ids=["in phase", "in quadrature", "unrelated", "in opposite phase"],
)
def test_changing_clips_keeps_the_level_and_does_not_click(run, second, lowest, highest):
    script = f"[[0, update(clip(tone(1000)))], [0.3, update(clip({second}))]]"
    heard = np.array(run(f"return perform(0.6, {script})"))[RATE // 10 :]
    levels = np.sqrt(np.convolve(heard**2, np.ones(441) / 441, "valid")) / (0.5 / np.sqrt(2))
    assert lowest < levels.min() <= levels.max() < highest
    spectrum = np.abs(np.fft.rfft(heard * np.hanning(len(heard))))
    assert spectrum[len(spectrum) // 4 :].max() < 1e-4 * spectrum.max()


def test_a_fade_between_loud_unrelated_clips_stays_within_full_scale(run):
    heard = run("""
        const loud = (hz) => clip((time) => 1.98 * tone(hz)(time));
        return perform(0.6, [[0, update(loud(1000))], [0.3, update(loud(1300))]]);
    """)
    assert 0.98 < np.abs(heard).max() <= 1


def test_a_segment_that_goes_round_the_loop_joins_the_full_render_on_the_very_sample(run):
    heard = run("""
        const chirp = (time) => 0.5 * Math.sin(2 * Math.PI * 900 * time * time);
        const [full, segment] = [clip(chirp), clip(chirp, { start: 0.6, length: 0.8 })];
        const plain = await perform(1.6, [[0, update(full)]]);
        const changing = await perform(1.6, [[0, update(full)], [0.7, update(segment)], [1.2, update(full)]]);
        return changing.map((each, i) => each - plain[i]);
    """)
    assert np.abs(heard).max() < 1e-3


def test_a_clip_of_another_length_comes_in_at_the_same_source_time(run):
    heard = run("""
        const [short, long] = [clip(() => 0), clip((time) => time / 4, { seconds: 3, middle: 2 })];
        return perform(0.6, [[0, update(short)], [0.25, update(long)]]);
    """)
    # It comes in 25 ms later, halfway to the middle of the phrase, which for it is at 1 s.
    assert 4 * heard[int(0.475 * RATE)] == pytest.approx(1.2, abs=0.015)


def test_the_cache_is_bounded_and_keeps_what_is_wanted(run):
    peak, budget, kept, dropped = run("""
        const cache = new ClipCache();
        let peak = 0;
        for (let i = 0; i < 60; i++) {
          cache.add(clip(null, { seconds: 60, alpha: i / 100 }));
          cache.add(clip(null, { seconds: 60, length: 2, alpha: i / 100 }));
          cache.hasFull("token", 0);
          peak = Math.max(peak, cache.clips.reduce((sum, each) => sum + 4 * each.buffer.length, 0));
        }
        return [peak, CACHE_BYTES, cache.hasFull("token", 0), !cache.hasFull("token", 0.01)];
    """)
    assert budget / 2 < peak <= budget
    assert kept
    assert dropped
