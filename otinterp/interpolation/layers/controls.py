"""From amounts to what each frame of the output is made of."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from otinterp.analysis.partials import COMPRESSION
from otinterp.dsp.gate import BLOCKS_PER_HOP
from otinterp.interpolation.amounts import Amounts, read_curve, read_weights
from otinterp.interpolation.layers.modulation import Modulations, blend_modulations
from otinterp.interpolation.layers.plan import LayersPlan
from otinterp.transport.barycentre import displace

_TIMING_ITERATIONS = 12
_MAX_ATTACK_SHARE = 0.7  # of a duration that was asked for: beyond it the attacks are shortened too
_LOUDNESS_POINTS = 65  # along a curve
_ERROR_DETUNING = 0.017  # in log frequency, which is 30 cents
_ERROR_STRETCH = 0.02
_PEAK_MARGIN = 2.0


class FrameControls(NamedTuple):
    """Some frames of the output. Fields are `(frames, sounds)` unless they say otherwise."""

    interval: np.ndarray  # (frames,): of the path
    frame: np.ndarray  # where each sound is read: a fractional index into the plan's frames
    pitch: np.ndarray  # weights
    timbre: np.ndarray  # weights
    vibrato: np.ndarray  # (frames,): added to every note's log frequency
    tone_level: np.ndarray  # (frames,): the K-weighted RMS that the partials are to have
    noise_level: np.ndarray  # (frames,): likewise for the noise
    error_gain: np.ndarray  # for what each sound's partials missed, which fits only while they are unmoved


class LayersControls:
    """The output's timing at some amounts. Frame `n` of the output is centred on its sample `n * hop`.

    Attributes:
        length: The output's length in samples, with a loop's margins.
        knots: `(knots,)`: the output's time at each knot of the path, in samples.
    """

    def __init__(self, plan: LayersPlan, amounts: Amounts, margin: int) -> None:
        self.plan, self._amounts, self._margin = plan, amounts, margin
        self.knots = _output_times(plan, amounts, margin)
        self.length = max(round(self.knots[-1] - plan.path.lead), 2 * margin + 1)

    @property
    def landmarks(self) -> np.ndarray:
        return np.r_[0, self.knots[1:-1].clip(0, self.length), self.length]

    def times(self, samples: np.ndarray) -> np.ndarray:
        """Return the time in each sound, `(count, sounds)`, at these samples of the output."""
        return np.column_stack([np.interp(samples, self.knots, own) for own in self.plan.path.knots.T])

    def intervals(self, samples: np.ndarray) -> np.ndarray:
        """Return the interval of the path at these samples of the output."""
        return np.searchsorted(self.knots[1:-1], samples, "right")

    def at(self, frames: np.ndarray) -> FrameControls:
        """Return the controls of these frames."""
        plan, samples = self.plan, frames * self.plan.hop
        interval, frame = self.intervals(samples), plan.frames_at(self.times(samples))
        pitch, timbre = (
            self._weights(curve, samples) for curve in (self._amounts.pitch, self._amounts.timbre)
        )
        tones, noises = read_frames(plan.frames.tone, frame), read_frames(plan.frames.noise, frame)
        # The sum of the layers is blended too, or a note against a noise would be quieter than both.
        totals = np.hypot(tones ** (1 / COMPRESSION), noises ** (1 / COMPRESSION)) ** COMPRESSION
        tone, noise, total = (
            (timbre * own).sum(axis=1) ** (1 / COMPRESSION) for own in (tones, noises, totals)
        )
        gain = self._gain(samples)
        scale = gain * total / (np.hypot(tone, noise) + 1e-30)

        detuning = np.einsum("fsj,fj->fs", read_frames(plan.frames.distances, frame), pitch)
        steps = plan.path.knots[interval + 1] - plan.path.knots[interval]
        stretch = steps / np.maximum(self.knots[interval + 1] - self.knots[interval], 1e-9)[:, None] - 1
        is_unmoved = np.exp(-((detuning / _ERROR_DETUNING) ** 2) - (stretch / _ERROR_STRETCH) ** 2)
        error_gain = gain[:, None] * timbre * is_unmoved
        vibrato = self._read(self._vibrato, samples)
        return FrameControls(interval, frame, pitch, timbre, vibrato, scale * tone, scale * noise, error_gain)

    def noise_bands(self, controls: FrameControls) -> np.ndarray:
        """Return the levels that the noise is to have: `(frames, BANDS)`."""
        plan = self.plan
        masses = read_frames(plan.frames.bands, controls.frame).astype(np.float32)
        levels = displace(masses, plan.band_positions[controls.interval], controls.timbre) ** np.float32(
            1 / COMPRESSION
        )
        total = np.sqrt(levels.astype(float) ** 2 @ plan.bank.loudness_weights)
        return levels * (controls.noise_level / (total + 1e-30))[:, None]

    def allowed_peaks(self, frames: slice) -> np.ndarray:
        """Return the highest `peak_envelope` that the output may have from the first frame to the last."""
        block = self.plan.hop // BLOCKS_PER_HOP
        samples = np.arange(frames.start * BLOCKS_PER_HOP, frames.stop * BLOCKS_PER_HOP) * block
        blocks = np.ceil(self.times(samples) / block - 0.01).astype(int) + 1
        masses = np.column_stack(
            [own.take(at, mode="clip") for own, at in zip(self.plan.peaks, blocks.T, strict=True)]
        )
        blended = (self._weights(self._amounts.timbre, samples) * masses).sum(axis=1) ** (1 / COMPRESSION)
        return _PEAK_MARGIN * self._gain(samples) * blended

    def _weights(self, curve: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return read_weights(curve, samples, self._margin, self.length - self._margin)

    def _gain(self, samples: np.ndarray) -> np.ndarray:
        loudness = np.exp(read_curve(self._log_gains, samples, self._margin, self.length - self._margin))
        return loudness * self._read(self._tremolo, samples)

    def _read(self, values: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return read_frames(values, np.clip(samples / self.plan.hop, 0, len(values) - 1))

    @cached_property
    def _vibrato(self) -> np.ndarray:
        """In each frame, the change of log frequency that turns the sounds' vibratos into one."""
        wanted, summed = self._modulation(self.plan.vibrato, self._amounts.pitch)
        return wanted - summed

    @cached_property
    def _tremolo(self) -> np.ndarray:
        """In each frame, the gain that turns the sounds' tremolos into one."""
        wanted, summed = self._modulation(self.plan.tremolo, self._amounts.timbre)
        return ((1 + wanted) / (1 + summed)) ** (1 / COMPRESSION)

    def _modulation(self, modulations: Modulations, curve: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        samples = np.arange(0, self.length if modulations.presence.any() else 1, self.plan.hop)
        frames = self.plan.frames_at(self.times(samples))
        return blend_modulations(modulations, frames, self._weights(curve, samples))

    @cached_property
    def _log_gains(self) -> np.ndarray:
        """The gain for loudness, at even steps along the curve."""
        curve = self._amounts.timbre
        between = max(_LOUDNESS_POINTS // len(curve), 1)
        points = read_weights(curve, np.arange((len(curve) - 1) * between + 1) / between, 0, len(curve) - 1)
        if len(points) <= _LOUDNESS_POINTS:
            return np.log([self.plan.loudness.gain(weights) for weights in points])
        # A long curve returns to the same weights, and the make-up gain changes slowly with them.
        coarse, index = np.unique(np.rint(points * 32), axis=0, return_inverse=True)
        coarse /= coarse.sum(axis=1, keepdims=True)
        gains = np.log([self.plan.loudness.gain(weights) for weights in coarse])
        return gains[index] + (points - coarse[index]) @ self.plan.loudness.log_levels


def read_frames(table: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Interpolate the rows of a table linearly at fractional indices of any shape."""
    below = np.minimum(frames.astype(int), len(table) - 2)
    past = (frames - below).reshape(*frames.shape, *[1] * (table.ndim - 1))
    return (1 - past) * table[below] + past * table[below + 1]


def _output_times(plan: LayersPlan, amounts: Amounts, margin: int) -> np.ndarray:
    """The output's samples at the path's knots. Each interval lasts the weighted mean of its lengths.

    A curve is spread over the output, whose length depends on the curve, so this is a fixed-point iteration.
    """
    path = plan.path
    steps, outside = np.diff(path.knots, axis=0), 2 * (path.lead + margin)
    times = path.knots @ amounts.timing.mean(axis=0)
    for _ in range(_TIMING_ITERATIONS if len(amounts.timing) > 1 else 1):
        weights = read_weights(amounts.timing, (times[:-1] + times[1:]) / 2, margin, times[-1] - outside / 2)
        lengths = (weights * steps).sum(axis=1)
        if amounts.duration is not None:
            wanted = max(round(amounts.duration * plan.rate), 1)
            lengths = _with_total(lengths, path.is_attack, path.is_outside, wanted)
        times = np.r_[0, np.cumsum(lengths)] - path.lead
    return times


def _with_total(lengths: np.ndarray, is_attack: np.ndarray, is_outside: np.ndarray, total: int) -> np.ndarray:
    """Scale the intervals that lie inside the output to this total, leaving the attacks alone if possible."""
    is_attack, is_free = is_attack & ~is_outside, ~is_attack & ~is_outside
    attacks, free = lengths[is_attack].sum(), lengths[is_free].sum()
    kept = min(attacks, max(_MAX_ATTACK_SHARE, attacks / (attacks + free)) * total) if free else total
    scales = np.select(
        [is_attack, is_free], [kept / max(attacks, 1e-30), (total - kept) / max(free, 1e-30)], 1
    )
    return lengths * scales
