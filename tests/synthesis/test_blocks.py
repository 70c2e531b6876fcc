import numpy as np
import pytest

from otinterp.analysis.spectrogram import FEATURE_UNIT, compute_spectrogram
from otinterp.dsp.slices import excerpt
from otinterp.dsp.stft import STFT
from otinterp.runtime.parallel import unreported
from otinterp.synthesis.blocks import RenderBlocks, resynthesise
from signals import RATE, decibels, hits, noise, sound, tune

GRID = STFT(RATE, 256)


@pytest.mark.parametrize("segment", [slice(0, 2 * RATE), slice(777, 30001), slice(5000, 5001)], ids=str)
def test_the_blocks_join_into_exactly_the_segment(segment):
    samples = sound(noise(2), noise(2, 1)).samples
    blocks = RenderBlocks(GRID, len(samples), 2, segment)
    joined = blocks.render(
        lambda k: list(excerpt(samples, GRID.samples_under(blocks.frames[k])).T), unreported
    )
    assert np.array_equal(joined, samples[segment])


@pytest.mark.parametrize(
    "channels",
    [[tune(1, 1)], [hits([0.1, 0.6], 1)], [tune(1, 1), tune(1, 2)]],
    ids=["tune", "hits", "stereo"],
)
def test_a_sounds_own_features_give_back_its_waveform(channels):
    """This holds only if the integrated phase is the true one, across the blocks' joins too."""
    samples = sound(*channels).samples
    own = compute_spectrogram(samples, GRID, unreported)

    def unmoved(frames):
        masses = own.magnitudes[frames, None]
        return np.hstack([masses * own.features[frames] * FEATURE_UNIT, masses])

    blocks = RenderBlocks(GRID, len(samples), len(channels), slice(0, len(samples)))
    result = resynthesise(blocks, unmoved, lambda frames: np.full(len(frames), own.level), unreported)
    assert decibels(result - samples, samples) < -40
