import numpy as np
import pytest

from otinterp.analysis.layers import find_layers, frame_hop
from otinterp.analysis.partials import COMPRESSION, MAX_PARTIALS
from otinterp.analysis.sound_analysis import SoundAnalysis
from otinterp.dsp.sinusoids import add_sinusoids
from otinterp.interpolation.layers.dtw import warp_envelopes
from otinterp.runtime.parallel import unreported
from signals import RATE, decibels, hits, noise, note, sound, times, tune

HOP = frame_hop(RATE)


def analysed(samples):
    return find_layers(SoundAnalysis(sound(samples)), None, unreported)


def syllables(lengths, hz):
    """A voice whose pitch never rests, and whose every syllable has its own formant."""
    parts = []
    for seconds, formant in zip(lengths, (600, 2000, 1000, 2800, 400), strict=True):
        turns = np.cumsum(hz * (1.1 - 0.2 * times(seconds) / seconds)) / RATE
        wave = sum(
            np.sin(2 * np.pi * k * turns) / (1 + ((k * hz - formant) / 300) ** 2) for k in range(1, 30)
        )
        parts += [0.1 * wave * np.sqrt(np.hanning(len(wave))), np.zeros(RATE // 20)]
    return np.concatenate(parts)


def test_sinusoids_by_inverse_fft_are_those_of_a_cosine():
    cycles, frames = np.float32([0.001, 0.1234, 0.45]), np.arange(9)[:, None]
    phasors = np.exp(2j * np.pi * cycles * frames * HOP).astype(np.complex64).reshape(-1, 1)
    samples = add_sinusoids(3 * np.arange(10), np.tile(cycles, 9), phasors, HOP)[:, 0]
    wanted = np.cos(2 * np.pi * np.outer(np.arange(8 * HOP), cycles)).sum(axis=1)
    assert decibels(samples - wanted, wanted) < -60


def test_partials_noise_and_error_add_up_to_the_sound():
    samples = tune(1, 0)
    layers = analysed(samples)
    partials, (rest, error, _) = layers.partials, layers.residual
    phasors = partials.phasor * partials.mass[:, None] ** np.float32(1 / COMPRESSION)
    tones = add_sinusoids(partials.offsets, partials.hz / np.float32(RATE), phasors, HOP)[: len(samples)]
    assert decibels(layers.loudness * (tones + rest + error)[:, 0] - samples, samples) < -60


def test_breath_is_kept_apart_from_the_note_at_its_own_level():
    breath = 0.1 * noise(1)
    layers = analysed(note(220) + breath)
    assert decibels(layers.loudness * layers.residual.noise.astype(float), breath) == pytest.approx(
        0, abs=1.5
    )
    assert np.exp(np.median(layers.notes.pitch)) == pytest.approx(220, abs=0.2)


def test_white_noise_has_hardly_any_partials():
    layers = analysed(noise(2))
    assert decibels(layers.tone_level, layers.noise_level) < -20


def test_the_partials_of_a_frame_are_bounded():
    layers = analysed(note(30, partials=330, tilt=0.1) + note(41, partials=240, tilt=0.1))
    assert np.diff(layers.partials.offsets).max() <= MAX_PARTIALS


def test_onsets_are_found_to_the_millisecond():
    starts = [0.1003, 0.4471, 0.7]
    assert SoundAnalysis(sound(hits(starts, 1))).attacks().times == pytest.approx(starts, abs=0.001)


def test_speech_is_told_from_music_and_aligned_by_its_envelope():
    lengths = np.array([(0.15, 0.3, 0.15, 0.3, 0.2), (0.3, 0.15, 0.3, 0.2, 0.15)])
    voices = [analysed(syllables(own, hz)) for own, hz in zip(lengths, (110, 190), strict=True)]
    assert [own.is_speech for own in (*voices, analysed(tune(2, 0)))] == [True, True, False]
    anchors, middles = (
        warp_envelopes([own.attacks for own in voices]),
        np.cumsum(lengths + 0.05, axis=1) - 0.05 - lengths / 2,
    )
    assert np.interp(middles[0], *anchors.T) == pytest.approx(middles[1], abs=0.06)
