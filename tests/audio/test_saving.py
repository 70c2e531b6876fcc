import stat
import subprocess
import sys

import av
import numpy as np
import pytest
import soundfile

from media import chirps, error_db
from otinterp import OtinterpError, Sound, load

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")

ON_A_FULL_DISK = """
import resource, sys, numpy, otinterp
sound = otinterp.Sound(numpy.random.default_rng(0).normal(0, 0.1, 44100), 44100)
resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))
for path in sys.argv[1:]:
    try:
        sound.save(path)
    except otinterp.OtinterpError as error:
        print(error)
"""


@pytest.mark.parametrize(
    ("name", "container", "tolerance"),
    [
        ("a.wav", "WAV", -120),
        ("звук 音.FLAC", "FLAC", -120),
        ("a.aiff", "AIFF", -120),
        ("a.aif", "AIFF", -120),
        ("a.ogg", "OGG", -30),
        ("a.mp3", "MP3", -30),
    ],
)
@pytest.mark.parametrize("channels", [1, 2])
def test_a_saved_sound_loads_again(tmp_path, name, container, tolerance, channels):
    Sound(chirps(channels=channels), 44100).save(tmp_path / name)
    assert soundfile.info(tmp_path / name).format == container
    assert error_db(load(tmp_path / name).samples, chirps(channels=channels)) < tolerance
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".aiff", ".ogg", ".mp3"])
@pytest.mark.parametrize("frames", [1, 100])
def test_a_tiny_sound(tmp_path, suffix, frames):
    Sound(np.full(frames, 0.5), 44100).save(tmp_path / f"tiny{suffix}")
    assert len(load(tmp_path / f"tiny{suffix}").samples) == frames


def test_a_long_ogg(tmp_path):
    Sound(chirps(300, 8000, 1), 8000).save(tmp_path / "long.ogg")  # one call would overflow the stack
    assert soundfile.info(tmp_path / "long.ogg").duration == 300


@pytest.mark.parametrize(
    ("suffix", "rate", "held"),
    [
        (".mp3", 96000, 48000),
        (".mp3", 37800, 44100),
        (".mp3", 4000, 8000),
        (".flac", 88201, 88200),
        (".ogg", 192000, 192000),
        (".wav", 12345, 12345),
    ],
)
def test_a_rate_that_the_format_lacks_is_converted(tmp_path, suffix, rate, held):
    Sound(chirps(rate=rate), rate).save(tmp_path / f"a{suffix}")
    sound = load(tmp_path / f"a{suffix}")
    assert sound.rate == held
    assert error_db(sound.samples, chirps(rate=held)) < -25


@pytest.mark.parametrize(
    ("suffix", "tolerance"), [(".wav", -120), (".flac", -120), (".aiff", -120), (".ogg", -30), (".mp3", -30)]
)
@pytest.mark.parametrize(("peak", "decibels"), [(2, "6.0"), (-32768, "90.3")])
def test_a_sound_past_full_scale_is_turned_down_with_a_warning(tmp_path, suffix, tolerance, peak, decibels):
    wave = chirps(channels=1) + 0.1  # so that one side alone holds the peak
    hot = wave * (peak / wave.max())
    with pytest.warns(UserWarning, match=f"the sound was turned down by {decibels} dB"):
        Sound(hot, 44100).save(tmp_path / f"hot{suffix}")
    assert error_db(load(tmp_path / f"hot{suffix}").samples, hot / abs(peak)) < tolerance


@pytest.mark.filterwarnings("error")
def test_a_sound_at_full_scale_keeps_its_level(tmp_path):
    Sound([1.0, -1.0, 0.5], 44100).save(tmp_path / "full.wav")
    np.testing.assert_allclose(load(tmp_path / "full.wav").samples[:, 0], [1, -1, 0.5], atol=2**-23)


@pytest.mark.parametrize(
    ("name", "bits", "subtype", "tolerance"),
    [
        ("a.wav", 16, "PCM_16", -84),
        ("a.flac", 16, "PCM_16", -84),
        ("a.aiff", 16, "PCM_16", -84),
        ("a.flac", 24, "PCM_24", -120),
        ("a.wav", 32, "FLOAT", -299),
        ("a.aiff", 32, "FLOAT", -299),
    ],
)
def test_bits(tmp_path, name, bits, subtype, tolerance):
    Sound(chirps(), 44100).save(tmp_path / name, bits=bits)
    assert soundfile.info(tmp_path / name).subtype == subtype
    assert error_db(load(tmp_path / name).samples, chirps()) < tolerance


def test_dither_keeps_a_tone_below_the_last_bit_and_does_not_wrap_full_scale(tmp_path):
    tone = np.sin(2 * np.pi * np.arange(44100) / 44.1)
    Sound(np.c_[0.3 * tone / 2**15, np.sign(tone)], 44100).save(tmp_path / "a.wav", bits=16)
    faint, loud = soundfile.read(tmp_path / "a.wav", dtype="int16")[0].T
    assert 2 * np.mean(faint * tone) == pytest.approx(0.3, abs=0.02)
    assert np.std(faint - 0.3 * tone) == pytest.approx(0.5, abs=0.02)  # triangular dither's, in bits
    np.testing.assert_allclose(loud, 2**15 * np.sign(tone), atol=1)


@pytest.mark.filterwarnings("error")
def test_floats_keep_peaks_past_full_scale(tmp_path):
    Sound([3.0, -1.0], 44100).save(tmp_path / "hot.wav", bits=32)
    assert load(tmp_path / "hot.wav").samples[:, 0].tolist() == [3, -1]


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.wav", {"bits": 8}, "one of 16, 24, 32 for .wav, not 8"),
        ("a.wav", {"bits": "16"}, "not '16'"),
        ("a.flac", {"bits": 32}, "one of 16, 24 for .flac"),
        ("a.ogg", {"bits": 16}, "lossy"),
        *[("a.wav", {"comment": comment}, "one line of text") for comment in ("a\0b", "é" * 1001, 5)],
    ],
)
def test_bad_options_are_refused(tmp_path, name, options, cause):
    with pytest.raises(OtinterpError, match=cause):
        Sound(chirps(), 44100).save(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".aiff", ".ogg", ".mp3"])
def test_another_reader_finds_the_comment_and_the_sound_is_unmoved(tmp_path, suffix):
    path, comment = tmp_path / f"a{suffix}", '{"alpha": 0.5} ' * 99 + "end"
    Sound(chirps(), 44100).save(path, comment=comment)
    with av.open(str(path)) as file:
        tags = file.metadata | file.streams.audio[0].metadata
    assert comment in tags.values()
    assert error_db(load(path).samples, chirps()) < -30


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.m4a", "extension must be"), ("nowhere/a.wav", "does not exist"), ("folder.wav", "is a folder")],
)
def test_a_bad_path_is_refused(tmp_path, name, cause):
    (tmp_path / "folder.wav").mkdir()
    with pytest.raises(OtinterpError, match=f"cannot write .*{cause}"):
        Sound(chirps(), 44100).save(tmp_path / name)
    assert list(tmp_path.rglob("*")) == [tmp_path / "folder.wav"]


@posix
def test_the_old_file_survives_a_full_disk(tmp_path):
    paths = [tmp_path / f"old{suffix}" for suffix in (".aiff", ".flac", ".mp3", ".ogg", ".wav")]
    for path in paths:
        path.write_text("old")
    run = subprocess.run([sys.executable, "-c", ON_A_FULL_DISK, *paths], capture_output=True, text=True)
    assert run.stdout.splitlines() == [f"cannot write {path}: file too large" for path in paths]
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(paths, "old")


@posix
def test_replacing_keeps_a_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real.wav", tmp_path / "link.wav"
    real.touch(0o600)
    link.symlink_to(real)
    Sound(chirps(), 44100).save(link)
    assert link.is_symlink()
    assert (load(real).duration, stat.S_IMODE(real.stat().st_mode)) == (1, 0o600)
