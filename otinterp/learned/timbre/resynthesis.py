"""From a predicted mel spectrogram back to audio, without the paper's vocoder.

The input is filtered by the prediction over its own spectrum, which keeps its phase, its channels and its
full band. Where it has too little energy to be raised, a pulse train at its pitch is filtered instead.
"""

import numpy as np

from otinterp.analysis.f0 import track_f0
from otinterp.audio import Sound
from otinterp.dsp.slices import widened
from otinterp.dsp.stft import ISTFT, OVERLAP
from otinterp.learned.timbre.mel import BLOCK_FRAMES, CENTRES_HZ, TINY, MelBank
from otinterp.runtime.parallel import Progress, parallel_map, spans, subprogress

_MAX_POWER_GAIN = 16.0  # 12 dB: more would mostly raise the input's noise
_NOISE = 0.03  # beside the pulse train, in amplitude, for the bands between its harmonics
_CORRECTIONS = 2


def resynthesise(sound: Sound, bank: MelBank, wanted: np.ndarray, progress: Progress) -> np.ndarray:
    """Return samples of the sound's shape whose mel powers are near `wanted`, `(frames, BANDS)`."""
    stft, length = bank.stft, len(sound.samples)
    excitation, out = _excitation(sound, subprogress(progress, 0, 0.3)), np.empty_like(sound.samples)

    def fill(block: slice) -> None:
        span = widened(block, OVERLAP * (1 + _CORRECTIONS), len(wanted))
        frames = np.arange(span.start, span.stop)
        inverse = ISTFT(stft, span, length, np.ones(len(frames)))
        own, added = stft.spectra(sound.samples, frames), stft.spectra(excitation, frames)
        kept = np.minimum(wanted[span], _MAX_POWER_GAIN * bank.band_powers(own))
        spectra = _filtered(own, bank, kept) + _filtered(added, bank, wanted[span] - kept)
        for _ in range(_CORRECTIONS):  # overlapping frames and bands blur the gains
            spectra = np.stack([inverse.consistent(channel) for channel in spectra])
            spectra = _filtered(spectra, bank, np.minimum(wanted[span], 4 * bank.band_powers(spectra)))
        start, stop = block.start * stft.hop, min(block.stop * stft.hop, length)
        signals = np.stack([inverse.signal(channel) for channel in spectra], axis=1)
        out[start:stop] = signals[start - stft.samples_under(span).start :][: stop - start]

    parallel_map(fill, spans(len(wanted), BLOCK_FRAMES, shortest=64), subprogress(progress, 0.3, 1))
    return out


def _filtered(spectra: np.ndarray, bank: MelBank, wanted: np.ndarray) -> np.ndarray:
    return spectra * bank.to_bins(np.sqrt(wanted) / np.sqrt(bank.band_powers(spectra) + TINY))


def _excitation(sound: Sound, progress: Progress) -> np.ndarray:
    """Return `(length, 1)` samples: equal harmonics of the sound's pitch up to the top band, over noise."""
    contour, random = track_f0(sound, progress), np.random.default_rng(0)
    top_hz = min(CENTRES_HZ[-1], sound.rate / 2)
    out, phase = np.empty((len(sound.samples), 1), np.float32), np.zeros(1)
    for start in range(0, len(out), sound.rate):
        f0_hz, _ = contour.at(np.arange(start, min(start + sound.rate, len(out))) / sound.rate)
        phase = (phase[-1] + np.cumsum(f0_hz) / sound.rate + 0.5) % 1 - 0.5
        count = top_hz // f0_hz
        odd = 2 * count + 1
        pulses = (odd * np.sinc(odd * phase) / np.sinc(phase) - 1) / 2  # the sum of `count` cosines
        noise = _NOISE * random.standard_normal(len(phase))
        out[start : start + len(phase), 0] = pulses / np.sqrt(count + 1) + noise
    return out
