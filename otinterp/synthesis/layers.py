"""From the controls of `layers` to samples: oscillators, plus filtered noise, under the inputs' peaks."""

import numpy as np

from otinterp.dsp.bands import filter_frames
from otinterp.dsp.gate import BLOCKS_PER_HOP, HOLD_BLOCKS, hold_under
from otinterp.dsp.slices import shifted
from otinterp.interpolation.layers.controls import FrameControls, LayersControls
from otinterp.interpolation.layers.partials import interpolate_partials
from otinterp.runtime.parallel import Progress, parallel_map, spans
from otinterp.synthesis.grains import add_grains, place_grains
from otinterp.synthesis.oscillators import OscillatorBank

_BLOCK_FRAMES, _RUN_FRAMES = 2048, 128  # between reports of progress, and at a time
_NOISE_CONTEXT = 3  # frames on each side: the filter's frames overlap, and so do their windows
_GATE_CONTEXT = HOLD_BLOCKS // BLOCKS_PER_HOP + 1
_MAX_NOISE_GAIN = 300.0


def synthesise(controls: LayersControls, segment: slice, progress: Progress) -> np.ndarray:
    """Return those samples of the output: `(length, channels)`."""
    plan, hop = controls.plan, controls.plan.hop
    first, stop = segment.start // hop - _GATE_CONTEXT, -(-segment.stop // hop)
    out = np.zeros(((stop - first) * hop, plan.channels), np.float32)
    bank, residuals = OscillatorBank(plan), _Residuals(controls, stop)
    for start in range(first, stop, _BLOCK_FRAMES):
        runs = [
            shifted(run, start) for run in spans(min(_BLOCK_FRAMES, stop - start), _RUN_FRAMES, shortest=16)
        ]

        def tones(runs: list[slice] = runs) -> list[np.ndarray]:
            frames = (controls.at(np.arange(run.start, run.stop + 1)) for run in runs)
            return [bank.render(*interpolate_partials(plan, own)) for own in frames]

        # Phases advance in order, so one thread has all the tones, and the others share the noise.
        jobs = [tones, *(lambda run=run: [residuals.render(run)] for run in runs)]
        toned, *noises = parallel_map(lambda job: job(), jobs)
        for run, tone, (noise,) in zip(runs, toned, noises, strict=True):
            np.add(tone, noise, out=out[(run.start - first) * hop : (run.stop - first) * hop])
        progress((runs[-1].stop - first) / (stop - first))
    hold_under(out, controls.allowed_peaks(slice(first, stop)), hop)
    return out[shifted(segment, -first * hop)]


def magnitudes(controls: LayersControls, samples: np.ndarray, n_fft: int) -> np.ndarray:
    """Return the magnitudes of the output under Hann windows centred on these samples: `(frames, bins)`."""
    plan, bins = controls.plan, n_fft // 2 + 1
    frames = controls.at(samples / plan.hop)
    sinusoids = interpolate_partials(plan, frames)[0]
    centres = sinusoids.hz[:, None] * (n_fft / plan.rate)
    columns = np.floor(centres).astype(int) + np.arange(-1, 3)
    lobes = sum(np.sinc(columns - centres + k) / (1 + abs(k)) for k in (-1, 0, 1)) * (columns < bins)
    rows = np.repeat(np.arange(len(samples)), np.diff(sinusoids.offsets))
    cells = rows[:, None] * bins + columns.clip(0, bins - 1)
    powers = np.bincount(
        cells.ravel(), ((n_fft / 4 * sinusoids.amplitude[:, None] * lobes) ** 2).ravel(), len(samples) * bins
    )
    noise = plan.bank.spread(controls.noise_bands(frames))
    noise = noise[:, np.rint(np.linspace(0, noise.shape[1] - 1, bins)).astype(int)]
    return np.sqrt(powers.reshape(-1, bins) + 0.375 * n_fft * noise**2).astype(np.float32)


class _Residuals:
    """The sounds' noises, mixed and filtered to the transported envelope, plus their partials' errors."""

    def __init__(self, controls: LayersControls, stop: int) -> None:
        self._controls, self._first = controls, -_GATE_CONTEXT - _NOISE_CONTEXT
        plan = controls.plan
        # Grains are placed from the very start, so that a segment has the noise of the full render.
        samples = np.arange(self._first, stop + _NOISE_CONTEXT + 1) * plan.hop
        is_attack = plan.path.is_attack[controls.intervals(samples)]
        offsets = np.ascontiguousarray((controls.times(samples) - samples[:, None]).T)
        self._grains = [place_grains(own, is_attack, plan.hop) for own in offsets]

    def render(self, run: slice) -> np.ndarray:
        """Return the samples from the centre of the frame `run.start` to that of `run.stop`."""
        plan, hop = self._controls.plan, self._controls.plan.hop
        frames = np.arange(run.start - _NOISE_CONTEXT, run.stop + _NOISE_CONTEXT + 1)
        controls = self._controls.at(frames)
        # The filter's windows span three hops, so it has two frames fewer and 2.5 hops more at each end.
        wanted = self._controls.noise_bands(FrameControls(*(field[2:-2] for field in controls)))

        def gains(spectra: np.ndarray) -> np.ndarray:
            levels = plan.bank.levels(spectra) + 1e-20
            limit = _MAX_NOISE_GAIN * np.sqrt(
                (wanted**2).sum(axis=1) / (levels.astype(float) ** 2).sum(axis=1)
            )
            return plan.bank.spread(np.minimum(wanted / levels, limit[:, None]).astype(np.float32))

        mix = self._mix(plan.noises, frames, controls.timbre)[hop // 2 : -hop // 2]
        noise = filter_frames(mix, plan.bank.stft, gains)[5 * hop // 2 : -5 * hop // 2]
        if controls.error_gain.any():
            inside = slice(_NOISE_CONTEXT, -_NOISE_CONTEXT)
            noise = noise + self._mix(plan.errors, frames[inside], controls.error_gain[inside])
        return noise

    def _mix(self, sounds: list[np.ndarray], frames: np.ndarray, gains: np.ndarray) -> np.ndarray:
        hop = self._controls.plan.hop
        out, index = np.zeros(((len(frames) - 1) * hop, sounds[0].shape[1]), np.float32), frames - self._first
        for samples, (offsets, signs), own in zip(sounds, self._grains, gains.T, strict=True):
            if own.any():
                starts = frames * hop + offsets[index]
                first, stop = (max(sample, 0) for sample in (starts.min() - hop, starts.max() + hop))
                nearby = samples[first:stop].astype(np.float32)
                add_grains(nearby, starts - first, own * signs[index], hop, out)
        return out
