import numpy as np

from otinterp.analysis.onsets import find_onsets
from signals import RATE, hits, noise, note, spectrogram


def onset_times(samples):
    return find_onsets(spectrogram(samples).T).frames * 256 / RATE


def test_each_hit_is_found_within_two_frames():
    starts = [0.2, 0.45, 0.6, 1.1]
    np.testing.assert_allclose(onset_times(hits(starts, 1.5)), starts, atol=2 * 256 / RATE)


def test_a_held_note_has_one_onset_even_if_it_is_cut_off():
    np.testing.assert_allclose(onset_times(note(220, 1)[: RATE // 2]), [0], atol=0.03)


def test_the_flutter_of_noise_is_far_weaker_than_its_start():
    onsets = find_onsets(spectrogram(noise(1)).T)
    assert onsets.frames[0] == 0
    assert onsets.strengths[1:].max(initial=0) < 0.15 * onsets.strengths[0]
