"""B-format is heard as by two cardioid microphones that face left and right."""

import struct
import uuid

import numpy as np
import pytest

from media import by_ffmpeg, by_libsndfile, chirps, overwrite, riff_wave
from otinterp import load

WAVE = chirps(0.2, 48000, 1)
AZIMUTHS = np.radians([0, 45, 90, 180, -90])  # anticlockwise from the front


def components(azimuth, names):
    """A plane wave. W is at the level of AmbiX, and w at that of Furse-Malham."""
    gains = {"W": 1, "w": 0.5**0.5, "X": np.cos(azimuth), "Y": np.sin(azimuth), "Z": 0, "R": -0.5}
    gains |= {"S": 0, "T": 0, "U": np.cos(2 * azimuth), "V": np.sin(2 * azimuth)}
    return WAVE * np.array([gains[name] for name in names], "f4")


def amb(path, samples, subformat=3):
    data = samples if subformat == 3 else (32767 * samples).astype("<i2")
    channels, width = samples.shape[1], data.itemsize
    sizes = (48000 * channels * width, channels * width, 8 * width, 22, 8 * width, 0)
    guid = uuid.UUID(f"0000000{subformat}-0721-11d3-8644-c8c1ca000000").bytes_le
    fmt = struct.pack("<HHIIHHHHI", 0xFFFE, channels, 48000, *sizes) + guid
    return riff_wave(path, {b"fmt ": fmt, b"data": data.tobytes()})


def with_track_names(path, samples, names):
    tracks = "".join(f"<TRACK><NAME>{name}</NAME></TRACK>" for name in names)
    ixml = f"<BWFXML><TRACK_LIST>{tracks}</TRACK_LIST></BWFXML>".encode()
    fmt = struct.pack("<HHIIHH", 3, 4, 48000, 48000 * 16, 16, 32)
    return riff_wave(path, {b"fmt ": fmt, b"data": samples.tobytes(), b"iXML": ixml})


def caf(path, samples, layout_tag):
    data = by_libsndfile(path, samples, 48000, "CAF", "PCM_24").read_bytes()
    chunk = b"chan" + struct.pack(">qHHII", 12, layout_tag, 4, 0, 0)
    path.write_bytes(data.replace(b"free", chunk + b"free", 1))
    return path


@pytest.mark.parametrize(
    ("names", "write", "options"),
    [
        *[(names, amb, ()) for names in ("wY", "wXY", "wXYZ", "wXYUV", "wXYZRSTUV")],
        ("wXYZ", amb, (1,)),
        ("wXYZ", with_track_names, ("WXYZ",)),
        ("WYZX", with_track_names, ("WYZX",)),
        ("wXYZ", caf, (107,)),
        ("WYZX", caf, (190,)),
    ],
)
def test_every_direction_is_heard_on_its_side(tmp_path, names, write, options):
    mixes = [load(write(tmp_path / "field", components(azimuth, names), *options)) for azimuth in AZIMUTHS]
    gains = np.array([WAVE[:, 0] @ mix.samples for mix in mixes]) / np.sum(WAVE**2)
    cardioids = (1 + np.outer(np.sin(AZIMUTHS), (1, -1))) / 2
    assert 0.8 < gains.max() < 1.001
    np.testing.assert_allclose(gains / gains.max(), cardioids, atol=1e-3)


def test_ambisonic_opus(tmp_path):
    from_the_right, options = components(-np.pi / 2, "WYZX"), {"mapping_family": "255"}
    path = by_ffmpeg(
        tmp_path / "field", from_the_right, 48000, "webm", "libopus", layout="quad", options=options
    )
    overwrite(path, (b"OpusHead", 18), b"\2")  # the mapping family of AmbiX, which FFmpeg cannot write
    np.testing.assert_allclose(load(path).samples.std(axis=0) / WAVE.std(), (0, 1), atol=0.05)


def test_four_channels_with_other_names_are_quadraphonic(tmp_path):
    path = with_track_names(tmp_path / "quad", WAVE * np.array([0, 1, 0, 0], "f4"), "ABCD")
    assert tuple(np.abs(load(path).samples).max(axis=0) > 0.05) == (False, True)
