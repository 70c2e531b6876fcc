import struct

import numpy as np
import pytest
import soundfile

from otinterp import OtinterpError, Sound
from otinterp.export.wavetable import write_wavetable
from signals import noise, note, sound, times

NUMBERS = np.arange(1, 11)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.wav"


def table(source, target, path, count):
    write_wavetable(source, target, path, count)
    return soundfile.read(path)[0].reshape(count, 2048)


def tilts(cycles):
    """How steeply each cycle's first ten harmonics fall."""
    return -np.polyfit(np.log(NUMBERS), np.log(np.abs(np.fft.rfft(cycles))[:, NUMBERS].T), 1)[0]


@pytest.mark.parametrize("hz", [220, 330, 70, 700 * (1 + 0.02 * np.sin(2 * np.pi * 5 * times(1)))])
def test_the_cycles_go_steadily_from_one_spectrum_to_the_other_at_any_pitch(path, hz):
    cycles = table(sound(note(220, tilt=2)), sound(note(hz, tilt=1)), path, 9)
    np.testing.assert_allclose(tilts(cycles)[[0, -1]], [2, 1], atol=0.05)
    assert (np.diff(tilts(cycles)) < 0).all()
    np.testing.assert_allclose(cycles.std(axis=1), cycles[0].std(), rtol=1e-4)
    assert np.abs(cycles).max() == 1


def test_no_harmonic_cancels_between_two_cycles(path):
    saw = sum(np.sin(2 * np.pi * 200 * k * times(1)) / k for k in NUMBERS) / 4
    spectra = np.fft.rfft(table(sound(saw), sound(-saw), path, 3))[:, NUMBERS]
    np.testing.assert_allclose(np.abs(spectra.sum(axis=0)), np.abs(spectra).sum(axis=0), rtol=1e-4)


@pytest.mark.parametrize("length", [256, 600, 2048])
def test_single_cycles_keep_their_shapes(path, length):
    def saw_and_square(length):
        harmonics = [np.sin(2 * np.pi * k * np.arange(length) / length) / (4 * k) for k in range(1, 60)]
        return sum(harmonics), sum(harmonics[::2])

    cycles = table(*(Sound(cycle, 44100) for cycle in saw_and_square(length)), path, 4)
    for cycle, wanted in zip(cycles[[0, -1]], saw_and_square(2048), strict=True):
        assert np.corrcoef(cycle, wanted)[0, 1] > 0.999


@pytest.mark.parametrize(("bits", "format_tag"), [(None, 3), (16, 1)])
def test_the_file_is_laid_out_as_surge_and_vital_read_it(path, bits, format_tag):
    write_wavetable(sound(note(220), note(220)), sound(note(330)), path, 5, bits=bits)
    data, offset, chunks = path.read_bytes(), 12, {}
    while offset < len(data):  # Vital skips no pad byte
        name, size = struct.unpack_from("<4sI", data, offset)
        chunks[name], offset = data[offset + 8 :][:size], offset + 8 + size
    assert struct.unpack_from("<4sI4s", data) == (b"RIFF", offset - 8, b"WAVE")
    assert struct.unpack_from("<2H10xH", chunks[b"fmt "]) == (format_tag, 1, bits or 32)
    assert chunks[b"clm "].startswith(b"<!>2048 1")
    assert len(chunks[b"data"]) == 5 * 2048 * (bits or 32) // 8
    assert b'"wavetable": 5' in chunks[b"LIST"]


def test_an_unpitched_sound_is_refused_by_name(path):
    with pytest.raises(OtinterpError, match="the target has no pitch"):
        write_wavetable(sound(note(220)), sound(noise(1)), path, 4)
    assert not path.exists()
