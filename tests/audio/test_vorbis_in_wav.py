"""A WAV file that wraps Ogg Vorbis gives the same samples as the Ogg file itself."""

import os
import struct

import numpy as np
import pytest

from media import by_libsndfile, chirps, error_db, id3_tag, riff_wave
from otinterp import OtinterpError, load
from otinterp.audio import measure

TAGS = [0x674F, 0x6750, 0x6751, 0x676F, 0x6770, 0x6771]
HEADER_PAGES = 2


@pytest.fixture(scope="module")
def ogg(tmp_path_factory):
    return by_libsndfile(tmp_path_factory.mktemp("vorbis") / "plain.ogg", chirps(4), container="OGG")


@pytest.fixture
def pages(ogg):
    return [b"OggS" + page for page in ogg.read_bytes().split(b"OggS")[1:]]


def wrap(folder, tag, pages, pages_in_fmt=()):
    extension = bytes(8) + b"".join(pages_in_fmt)
    fmt = struct.pack("<HHIIHHH", tag, 2, 44100, 16000, 1, 16, len(extension)) + extension
    chunks = {
        b"fmt ": fmt,
        b"fact": struct.pack("<I", 4 * 44100),
        b"data": b"".join(pages),
        b"smpl": bytes(60),
    }
    return riff_wave(folder / "wrapped.wav", chunks)


def padding_page(number):
    """One empty packet of a second stream, with Ogg's checksum."""
    page = struct.pack("<4sBBqIIIBB", b"OggS", 0, 0 if number else 2, 0, 0xFFFFFFFF, number, 0, 1, 0)
    checksum = 0
    for byte in page:
        checksum ^= byte << 24
        for _ in range(8):
            checksum = checksum << 1 ^ (0x104C11DB7 if checksum >> 31 else 0)
    return page[:22] + struct.pack("<I", checksum) + page[26:]


@pytest.mark.parametrize("tag", TAGS, ids=hex)
def test_every_format_tag(tmp_path, ogg, pages, tag):
    path = wrap(tmp_path, tag, pages)
    assert error_db(load(path).samples, chirps(4)) < -20
    np.testing.assert_array_equal(load(path, start=3).samples, load(ogg, start=3).samples)
    assert measure(path) == 4


@pytest.mark.parametrize("first_in_data", [0, HEADER_PAGES])
def test_headers_in_the_format_chunk(tmp_path, ogg, pages, first_in_data):
    path = wrap(tmp_path, 0x6750, pages[first_in_data:], pages[:HEADER_PAGES])
    np.testing.assert_array_equal(load(path).samples, load(ogg).samples)


def test_padding_pages_and_tags_make_no_difference(tmp_path, ogg, pages):
    padded = [padding_page(number) + page for number, page in enumerate(pages[HEADER_PAGES:])]
    path = wrap(tmp_path, 0x6771, pages[:HEADER_PAGES] + padded)
    path.write_bytes(id3_tag(1000) + path.read_bytes())
    np.testing.assert_array_equal(load(path).samples, load(ogg).samples)


def test_a_file_that_was_cut_off_gives_what_is_there(tmp_path, ogg, pages):
    path = wrap(tmp_path, 0x674F, pages)
    os.truncate(path, path.read_bytes().index(pages[-1]) + 10)
    part = load(path).samples
    assert 2 * 44100 < len(part) < 4 * 44100
    np.testing.assert_array_equal(part, load(ogg).samples[: len(part)])


@pytest.mark.parametrize(
    ("kept", "cause"), [(slice(HEADER_PAGES, None), "Vorbis without the headers"), (slice(1), "too damaged")]
)
def test_a_stream_without_its_headers_is_refused(tmp_path, pages, kept, cause):
    with pytest.raises(OtinterpError, match=cause):
        load(wrap(tmp_path, 0x6751, pages[kept]))
