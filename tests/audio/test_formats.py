"""Every kind of file loads whole, in time, and at its own rate and level."""

import numpy as np
import pytest
import soundfile

from media import by_ffmpeg, by_libsndfile, chirps, error_db, id3_tag
from otinterp import load
from otinterp.audio import measure

LINEAR = ["PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"]
BY_LIBSNDFILE = [
    *[(container, subtype, -80) for container in ("WAV", "AIFF", "CAF") for subtype in LINEAR],
    *[(container, "PCM_24", -80) for container in ("WAVEX", "RF64", "W64", "AU")],
    *[(container, law, -30) for container in ("WAV", "AIFF", "CAF") for law in ("ULAW", "ALAW")],
    ("WAV", "PCM_U8", -30),
    ("AIFF", "PCM_S8", -30),
    ("CAF", "ALAC_16", -80),
    ("FLAC", "PCM_S8", -30),
    ("FLAC", "PCM_24", -80),
    ("OGG", "VORBIS", -20),
    ("OGG", "OPUS", -20),
    ("MP3", "MPEG_LAYER_III", -20),
]
BY_FFMPEG = [
    ("flac", "flac"),
    ("mp3", "libmp3lame"),
    ("ogg", "libopus"),
    ("ogg", "flac"),
    ("ipod", "aac"),
    ("ipod", "alac"),
    ("caf", "alac"),
    ("webm", "libopus"),
    ("matroska", "pcm_s24le"),
    ("mov", "pcm_s16be"),
]


@pytest.mark.parametrize(("container", "subtype", "tolerance"), BY_LIBSNDFILE)
def test_what_libsndfile_writes(tmp_path, container, subtype, tolerance):
    truth = chirps(rate=48000)
    sound = load(by_libsndfile(tmp_path / "sound", truth, 48000, container, subtype))
    assert (sound.rate, sound.samples.dtype) == (48000, np.float32)
    assert error_db(sound.samples, truth) < tolerance


@pytest.mark.parametrize(("container", "codec"), BY_FFMPEG)
@pytest.mark.parametrize("channels", [1, 2])
def test_what_ffmpeg_writes(tmp_path, container, codec, channels):
    truth = chirps(rate=48000, channels=channels)
    path = by_ffmpeg(tmp_path / "sound", truth, 48000, container, codec)
    sound = load(path)
    assert (sound.rate, measure(path)) == (48000, 1)
    assert error_db(sound.samples, truth) < -20


@pytest.mark.parametrize("subtype", ["IMA_ADPCM", "MS_ADPCM", "GSM610", "G721_32"])
def test_wav_in_blocks(tmp_path, subtype):
    truth = chirps(rate=8000, channels=1)
    samples = load(by_libsndfile(tmp_path / "sound.wav", truth, 8000, "WAV", subtype)).samples
    assert 8000 <= len(samples) < 8700  # the last block is padded
    assert error_db(samples[:8000], truth) < -10


@pytest.mark.parametrize(("container", "codec"), [("adts", "aac"), ("wav", "libmp3lame"), ("mpegts", "mp2")])
def test_streams_that_cannot_state_their_encoders_delay(tmp_path, container, codec):
    truth = chirps()
    sound = load(by_ffmpeg(tmp_path / "sound", truth, 44100, container, codec))
    assert 1 <= sound.duration < 1.06
    assert np.sum(sound.samples**2) == pytest.approx(np.sum(truth**2), rel=0.12)


def test_big_endian_wav(tmp_path):
    path = by_libsndfile(tmp_path / "sound.wav", chirps(), subtype="PCM_24", endian="BIG")
    assert path.read_bytes().startswith(b"RIFX")
    assert error_db(load(path).samples, chirps()) < -80


def test_floats_past_full_scale_keep_their_level(tmp_path):
    path = by_libsndfile(tmp_path / "hot.wav", 5 * chirps(), subtype="FLOAT")
    np.testing.assert_array_equal(load(path).samples, 5 * chirps())


@pytest.mark.parametrize(
    ("container", "codec", "picture"),
    [
        ("mp4", "aac", "video"),
        ("matroska", "flac", "video"),
        ("mp4", "aac", "cover"),
        ("mp3", "libmp3lame", "cover"),
        ("flac", "flac", "cover"),
    ],
)
def test_pictures_make_no_difference(tmp_path, container, codec, picture):
    path = by_ffmpeg(tmp_path / "sound", chirps(), 44100, container, codec, picture=picture)
    assert error_db(load(path).samples, chirps()) < -20


@pytest.mark.parametrize("container", ["WAV", "AIFF", "FLAC", "OGG", "MP3"])
def test_tags_before_and_after_make_no_difference(tmp_path, container):
    path = by_libsndfile(tmp_path / "sound", chirps(), container=container)
    plain = load(path).samples
    path.write_bytes(id3_tag(300_000) + path.read_bytes() + b"TAG" + b"\xe9" * 125)
    np.testing.assert_array_equal(load(path).samples, plain)


def test_tags_in_an_unknown_encoding(tmp_path):
    path = by_ffmpeg(tmp_path / "sound.m4a", chirps(), 44100, "ipod", "aac", tags={"title": "????"})
    path.write_bytes(path.read_bytes().replace(b"????", b"\xe9\xff\xfe\xe8", 1))
    assert load(path).duration == 1


@pytest.mark.parametrize("container", ["WAV", "MP3"])
@pytest.mark.parametrize(
    "name", ["LOUD.M4A", "no extension", "звук 音 🎹.flac", "dump.raw", "100%d, #1.jpg", "list.m3u8"]
)
def test_names_make_no_difference(tmp_path, container, name):
    path = by_libsndfile(tmp_path / "sound", chirps(), container=container).rename(tmp_path / name)
    assert error_db(load(str(path)).samples, chirps()) < -20


@pytest.mark.parametrize("container", ["wav", "flac"])
@pytest.mark.parametrize(  # 5.1: left, right, centre, bass, back left, back right
    ("speaker", "sides"), list(enumerate([(1, 0), (0, 1), (1, 1), (1, 1), (1, 0), (0, 1)]))
)
def test_each_surround_speaker_keeps_its_side(tmp_path, container, speaker, sides):
    surround = chirps(0.2, channels=6) * (np.arange(6) == speaker)
    codec = {"wav": "pcm_s16le", "flac": "flac"}[container]
    path = by_ffmpeg(tmp_path / "sound", surround, 44100, container, codec, layout="5.1")
    assert tuple(np.abs(load(path).samples).max(axis=0) > 0.05) == sides


@pytest.mark.parametrize("channels", [3, 6, 8, 16])
def test_a_mix_of_many_channels_does_not_clip(tmp_path, channels):
    soundfile.write(tmp_path / "many.wav", np.ones((100, channels)), 48000, "FLOAT")
    samples = load(tmp_path / "many.wav").samples
    assert samples.shape == (100, 2)
    assert samples.max() == pytest.approx(1, abs=1e-6)


def test_recordings_joined_end_to_end_load_as_one(tmp_path):
    first = by_libsndfile(tmp_path / "first", chirps(channels=1), 44100, "OGG")
    second = by_libsndfile(tmp_path / "second", chirps(rate=22050), 22050, "OGG")
    first.write_bytes(first.read_bytes() + second.read_bytes())
    sound = load(first)
    assert sound.rate == 44100
    assert error_db(sound.samples, np.vstack([chirps(channels=1).repeat(2, axis=1), chirps()])) < -20
