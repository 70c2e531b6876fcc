"""Recognising a loop, and closing a rendered sound into one."""

import numpy as np
import scipy.fft
from scipy.ndimage import maximum_filter1d, percentile_filter

from otinterp.dsp.fades import seam_step
from otinterp.dsp.smoothing import nearest_true

_MAX_CYCLE_SECONDS = 0.05  # a period at 20 Hz
_SIDE_SECONDS, _EDGE_SECONDS = 0.05, 0.00025  # on each side of a seam: its surroundings, and its very edge
_MIN_SIDE_LEVEL = 0.03  # of the whole sound's range
_MIN_EDGE_LEVEL = 0.3  # of the median of its side

_CONTEXT_SECONDS = 0.25
_CROSSFADE_SECONDS = 0.03
_MIN_PROMINENCE = 100  # in power: a partial over the lower quartile of the bins around it
_FLOOR_BINS, _LOBE_BINS = 32, 4  # each way from a partial
_PHASE_STEPS = 16


def is_loop(samples: np.ndarray, rate: int) -> bool:
    """Tell whether `(length, channels)` samples sound right up to both edges, and repeat without a click.

    A sound that fades in or dies away is no loop. A single cycle may have a step, as a sawtooth has.
    """
    if len(samples) > _MAX_CYCLE_SECONDS * rate and seam_step(samples, samples, rate).any():
        return False
    side, edge = max(round(_SIDE_SECONDS * rate), 2), max(round(_EDGE_SECONDS * rate), 4)
    quietest = _MIN_SIDE_LEVEL * max(np.ptp(channel) for channel in samples.T)
    return all(
        np.ptp(x, axis=0).max() > quietest and _starts_at_full_level(x, edge)
        for x in (samples[:side], samples[::-1][:side])
    )


def _starts_at_full_level(samples: np.ndarray, edge: int) -> bool:
    """A waveform that starts at a zero crossing has its slope. Under a fade, both value and slope are low."""
    levels = (np.abs(x).sum(axis=1) for x in (samples - samples.mean(axis=0), np.diff(samples, axis=0)))
    return any(level[:edge].mean() > _MIN_EDGE_LEVEL * np.median(level) for level in levels)


def loop_context(rate: int) -> int:
    """Return how many samples `close_loop` needs before a loop's start, and after its end."""
    return max(round(_CONTEXT_SECONDS * rate), 2 * _LOBE_BINS)


def close_loop(samples: np.ndarray, rate: int) -> np.ndarray:
    """Cut a loop out of a continuous sound, and make its end lead into its start.

    The loop's end must turn into what came before its start. The two have the same partials at other
    phases, so a plain crossfade would cancel some. Each partial is first detuned, by at most half a cycle
    over the last 250 ms or the whole of a shorter loop, so that it arrives in phase.

    Args:
        samples: `(length + 2 * loop_context(rate), channels)`: the loop, with that context on each side.
        rate: In hertz.

    Returns:
        `(length, channels)`. All before the last 250 ms is unchanged.
    """
    context, samples = loop_context(rate), samples.copy()
    loop, lead_in = samples[context:-context], samples[:context].copy()
    ramp, fade = min(context, len(loop)), max(round(_CROSSFADE_SECONDS * rate), 2)
    # A long window tells low partials apart. A short one then follows partials whose frequency is changing.
    for window in (context, 2 * fade):
        shifts = _phase_differences(samples[-context - window : -context], lead_in[-window:])
        _advance_phase(samples[-ramp - 2 * context :], shifts, window, context)
    fade = min(fade, len(loop))
    loop[-fade:] = _crossfade(loop[-fade:], lead_in[-fade:])
    return loop


def _phase_differences(own: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The radians by which `wanted` leads `own` in each bin of their spectra, or 0 away from any partial.

    The bins of a partial all take its peak's value. Noise and hits are left out, since it would smear them.
    """
    window = np.hanning(len(own))[:, None]
    cross = (scipy.fft.rfft(wanted * window, axis=0) * scipy.fft.rfft(own * window, axis=0).conj()).sum(
        axis=1
    )
    power = np.abs(cross)
    floor = percentile_filter(power, 25, 2 * _FLOOR_BINS + 1)
    is_prominent = power > _MIN_PROMINENCE * floor
    is_peak = is_prominent & (power == maximum_filter1d(power, 5))
    is_peak[0] = True  # so that there is always one, and an offset is not turned
    angles, peaks = np.r_[0, np.angle(cross[1:])], nearest_true(is_peak)
    return np.where(is_prominent | (np.abs(peaks - np.arange(len(peaks))) <= _LOBE_BINS), angles[peaks], 0)


def _advance_phase(samples: np.ndarray, shifts: np.ndarray, n_fft: int, context: int) -> None:
    """Advance each frequency's phase steadily, in place: by nothing at `context`, and fully at `-context`.

    `shifts` has the radians for each bin of an FFT of `n_fft`. The samples fade through a row of all-pass
    filters, each of which applies a little more of them.
    """
    if not shifts.any():
        return
    index, size = np.arange(len(samples)), scipy.fft.next_fast_len(len(samples), real=True)
    taper = np.sin(np.pi / 2 * np.minimum(np.minimum(index, index[::-1]) / context, 1)) ** 2
    spectrum = scipy.fft.rfft(samples * taper[:, None], size, axis=0)
    bins = np.minimum(np.rint(np.arange(len(spectrum)) * n_fft / size).astype(int), len(shifts) - 1)
    # What each filter adds: to a spectrum, `(steps + 1, bins)`, and then `(steps + 1, channels, size)`.
    turn = np.exp(1j * shifts / _PHASE_STEPS).astype(spectrum.dtype)
    changes = np.vander(turn, _PHASE_STEPS + 1, increasing=True).T - 1
    added = scipy.fft.irfft(changes.take(bins, axis=1)[:, None] * spectrum.T, size)
    position = np.interp(index, (context - 1, len(samples) - context - 1), (0, _PHASE_STEPS))
    step = np.minimum(position.astype(int), _PHASE_STEPS - 1)
    before, after = added[step, :, index], added[step + 1, :, index]
    samples += before + (position - step)[:, None] * (after - before)


def _crossfade(outgoing: np.ndarray, incoming: np.ndarray) -> np.ndarray:
    """Fade at an even level: at equal gain if the two are alike, and at equal power if they are unrelated."""
    old, new = outgoing.astype(float), incoming.astype(float)
    norm = np.linalg.norm(old) * np.linalg.norm(new)
    correlation = max(np.vdot(old, new) / norm, 0) if norm else 1
    share = np.sin(np.linspace(0, np.pi / 2, len(old) + 1)[1:, None]) ** 2
    return (old + share * (new - old)) / np.sqrt(1 - 2 * share * (1 - share) * (1 - correlation))
