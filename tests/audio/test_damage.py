"""Wrong lengths and cut-off files give what is there. What cannot be read is refused by name."""

import os

import numpy as np
import pytest

from media import by_ffmpeg, by_libsndfile, chirps, error_db, overwrite
from otinterp import OtinterpError, load
from otinterp.audio import measure


@pytest.mark.parametrize("claimed", [0, 4008, 2**31 - 1, 2**32 - 1])
@pytest.mark.parametrize(
    ("container", "field", "width", "order"),
    [
        ("WAV", (b"data", 4), 4, "little"),
        ("RF64", (b"ds64", 16), 8, "little"),
        ("AIFF", (b"SSND", 4), 4, "big"),
        ("CAF", (b"data", 4), 8, "big"),
    ],
)
def test_a_wrong_length_in_an_uncompressed_file(tmp_path, container, field, width, order, claimed):
    path = by_libsndfile(tmp_path / "sound", chirps(), container=container, subtype="PCM_16")
    overwrite(path, field, claimed.to_bytes(width, order))
    assert error_db(load(path).samples, chirps()) < -80


def test_a_chunk_after_the_audio_is_not_played(tmp_path):
    path = by_libsndfile(tmp_path / "sound.wav", chirps())
    path.write_bytes(path.read_bytes() + b"LIST" + (1000).to_bytes(4, "little") + b"x" * 1000)
    assert error_db(load(path).samples, chirps()) < -80


@pytest.mark.parametrize("claimed", [0, 1000, 10**9])
def test_a_wrong_length_in_a_flac(tmp_path, claimed):
    path = by_libsndfile(tmp_path / "sound.flac", chirps(), container="FLAC")
    overwrite(path, 22, claimed.to_bytes(4, "big"))
    assert error_db(load(path).samples, chirps()) < -80


@pytest.mark.parametrize("claimed", [None, 20, 10**6])
def test_a_wrong_or_missing_length_in_a_variable_rate_mp3(tmp_path, claimed):
    noise = np.random.default_rng(0).normal(0, 0.2, (4410, 2))  # dear frames first, so a guess falls short
    truth = np.vstack([noise, chirps(2.9)])
    path = by_libsndfile(tmp_path / "sound.mp3", truth, container="MP3", bitrate_mode="VARIABLE")
    if claimed:
        overwrite(path, (b"Xing", 8), claimed.to_bytes(4, "big"))
    else:
        overwrite(path, (b"Xing", 0), bytes(4))
    assert 3 <= load(path).duration < 3.1


@pytest.mark.parametrize(
    ("container", "codec", "options"),
    [
        ("webm", "libopus", {"live": "1"}),
        ("mp4", "aac", {"movflags": "empty_moov", "frag_duration": "200000"}),
    ],
)
def test_a_browser_recording_that_states_no_length(tmp_path, container, codec, options):
    path = by_ffmpeg(tmp_path / "blob", chirps(rate=48000), 48000, container, codec, options=options)
    assert 1 <= load(path).duration < 1.05


@pytest.mark.parametrize(
    ("container", "codec", "options"),
    [
        ("wav", "pcm_s24le", {}),
        ("wav", "adpcm_ima_wav", {}),
        ("aiff", "pcm_s16be", {}),
        ("caf", "pcm_s16be", {}),
        ("flac", "flac", {}),
        ("mp3", "libmp3lame", {}),
        ("ogg", "libopus", {"page_duration": "100000"}),
        ("adts", "aac", {}),
        ("ipod", "aac", {"movflags": "faststart"}),
        ("webm", "libopus", {}),
    ],
)
def test_a_recording_that_was_cut_off_gives_what_is_there(tmp_path, container, codec, options):
    path = by_ffmpeg(tmp_path / "sound", chirps(2, 48000), 48000, container, codec, options=options)
    whole = load(path).samples
    os.truncate(path, path.stat().st_size * 6 // 10 + 1)
    part = load(path).samples
    assert 0.45 < len(part) / len(whole) < 0.7
    np.testing.assert_allclose(part[:-2000], whole[: len(part) - 2000], atol=1e-6)


def test_what_follows_a_damaged_packet_keeps_its_time(tmp_path):
    path = by_ffmpeg(tmp_path / "sound.m4a", chirps(2), 44100, "ipod", "aac")
    overwrite(path, path.stat().st_size // 3, b"\xff" * 1500)
    assert error_db(load(path).samples[44100:], chirps(2)[44100:]) < -20


def cut_before_its_index(path):
    os.truncate(by_ffmpeg(path, chirps(), 44100, "ipod", "aac"), 5000)


def playlist_of_a_neighbour(path):
    by_libsndfile(path.with_name("neighbour.wav"), chirps())
    path.write_text("ffconcat version 1.0\nfile neighbour.wav\n")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.mkdir(), "a folder"),
        (lambda path: path.touch(), "empty"),
        (lambda path: by_libsndfile(path, np.zeros((0, 2))), "no samples"),
        (lambda path: by_libsndfile(path, np.zeros((100, 2))), "silent"),
        (lambda path: by_libsndfile(path, np.full((100, 1), np.nan), subtype="FLOAT"), "NaN"),
        (lambda path: path.write_text("Not a sound.\n" * 1000), "not an audio file"),
        (lambda path: path.write_bytes(np.random.default_rng(0).bytes(200_000)), "not an audio file"),
        (lambda path: by_ffmpeg(path, None, 0, "mp4", None, picture="video"), "no audio track"),
        (cut_before_its_index, "index is missing"),
        (playlist_of_a_neighbour, "not an audio file"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, capfd, make, cause):
    make(tmp_path / "input.mp3")
    with pytest.raises(OtinterpError, match=rf"input\.mp3: .*{cause}"):
        load(tmp_path / "input.mp3")
    assert capfd.readouterr() == ("", "")


def test_only_a_path_is_taken():
    with pytest.raises(OtinterpError, match="expected the path"):
        load(3)


@pytest.mark.parametrize("read", [load, measure])
@pytest.mark.parametrize(("content", "cause"), [(None, "no such file"), ("words", "not an audio file")])
def test_errors_use_the_name_given_instead_of_the_path(tmp_path, read, content, cause):
    if content:
        (tmp_path / "upload").write_text(content)
    with pytest.raises(OtinterpError, match=f"^My song: {cause}"):
        read(tmp_path / "upload", name="My song")
