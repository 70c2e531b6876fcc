import numpy as np
import pytest

from otinterp.analysis.spectrogram import compute_spectrogram
from otinterp.dsp.stft import STFT
from otinterp.runtime.parallel import unreported
from signals import RATE, lufs, noise, note, sound, tune


def level(samples):
    return 20 * np.log10(compute_spectrogram(sound(samples).samples, STFT(RATE, 1024), unreported).level)


@pytest.mark.parametrize(
    "samples",
    [note(50, 2), note(3000, 2), tune(2, 1), np.r_[noise(1), 0.1 * noise(1), np.zeros(20 * RATE)]],
    ids=["bass", "treble", "tune", "gated"],
)
def test_levels_differ_as_a_loudness_meters_do(samples):
    assert level(samples) - level(noise(2)) == pytest.approx(
        lufs(sound(samples)) - lufs(sound(noise(2))), abs=0.4
    )
