"""Stretches of a file, and the limits on rate and length."""

import math
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from media import by_ffmpeg, by_libsndfile, chirps, error_db
from otinterp import OtinterpError, load
from otinterp.audio import ffmpeg, measure

UNDER_A_CAP = """
import resource, sys, psutil, otinterp, otinterp.audio.ffmpeg
cap = psutil.Process().memory_info().vms + 100_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    for region in ({}, {"stop": 600}, {"start": 659, "stop": 660}):
        try:
            print(otinterp.load(path, **region))
        except otinterp.OtinterpError as error:
            print(error)
"""


@pytest.mark.parametrize(
    ("container", "codec"),
    [
        ("wav", "pcm_s16le"),
        ("wav", "adpcm_ms"),
        ("flac", "flac"),
        ("mp3", "libmp3lame"),
        ("ogg", "libopus"),
        ("ipod", "aac"),
        ("webm", "libopus"),
    ],
)
def test_a_region_is_that_stretch_of_the_whole(tmp_path, container, codec):
    path = by_ffmpeg(tmp_path / "sound", chirps(4, 48000, 1), 48000, container, codec)
    whole = load(path).samples
    assert error_db(load(path, start=3.25, stop=3.5).samples, whole[156_000:168_000]) < -50
    assert error_db(load(path, start=3.5, stop=99).samples, whole[168_000:]) < -50
    assert measure(path) == len(whole) / 48000


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        ({"start": -1}, "start at 0 seconds or later"),
        ({"start": math.nan}, "start at 0 seconds or later"),
        ({"start": 0.5, "stop": 0.5}, "stop after it starts"),
        ({"stop": "1"}, "stop after it starts"),
        ({"stop": 1e-9}, "shorter than one sample"),
        ({"start": 5}, "the sound ends at 2 s"),
        ({"start": 1.5}, "the region is silent"),
    ],
)
def test_a_bad_region_is_refused(tmp_path, region, cause):
    path = by_libsndfile(tmp_path / "sound.wav", np.vstack([chirps(), 0 * chirps()]))
    with pytest.raises(OtinterpError, match=cause):
        load(path, **region)


@pytest.mark.parametrize("container", ["WAV", "FLAC"])
def test_the_limit_on_rate(tmp_path, container):
    assert load(by_libsndfile(tmp_path / "at", chirps(0.1), 192_000, container)).rate == 192_000
    with pytest.raises(OtinterpError, match="384000 Hz, and the limit is 192 kHz"):
        load(by_libsndfile(tmp_path / "past", chirps(0.1), 384_000, container))


def test_the_limit_on_length_applies_to_the_region(tmp_path):
    path = by_libsndfile(tmp_path / "long.wav", np.full((600_001, 1), 0.5), 1000)
    with pytest.raises(OtinterpError, match="limit of 10 minutes"):
        load(path)
    assert load(path, start=0.001).duration == 600


@pytest.fixture(scope="module")
def long_files(tmp_path_factory):
    """Eleven minutes of stereo, 250 MB once decoded, in which only the last second sounds."""
    folder = tmp_path_factory.mktemp("long")
    with soundfile.SoundFile(folder / "long.wav", "w", 48000, 2) as wav:
        wav.truncate(659 * 48000)
        wav.seek(0, soundfile.SEEK_END)
        wav.write(chirps(rate=48000))
    with soundfile.SoundFile(folder / "long.flac", "w", 48000, 2) as flac:
        for block in soundfile.blocks(folder / "long.wav", 48000, dtype="int16"):
            flac.write(block)
    return folder / "long.wav", folder / "long.flac"


def test_a_long_file_is_refused_without_being_decoded(long_files, monkeypatch):
    decoded, convert = [], ffmpeg._samples
    monkeypatch.setattr(ffmpeg, "_samples", lambda frame: decoded.append(frame.samples) or convert(frame))
    with pytest.raises(OtinterpError, match="limit of 10 minutes"):
        load(long_files[1])
    assert 0 < sum(decoded) < 5 * 48000


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_under_a_cap_on_memory_refusals_are_clear_and_a_region_loads(long_files):
    run = subprocess.run([sys.executable, "-c", UNDER_A_CAP, *long_files], capture_output=True, text=True)
    lines = run.stdout.splitlines()
    expected = 2 * ["limit of 10 minutes", "needs about 230 MB of memory", "1.000 s, 48000 Hz, stereo"]
    assert len(lines) == len(expected), run.stderr
    for line, words in zip(lines, expected, strict=True):
        assert words in line
