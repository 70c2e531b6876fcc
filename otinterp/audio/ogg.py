"""Finding the Ogg streams that FFmpeg cannot: several chained in one file, or one inside a WAV file."""

import io
import mmap
from collections.abc import Iterator
from typing import IO, BinaryIO

from otinterp.audio.headers import find_chunks, read_at
from otinterp.errors import OtinterpError

MAGIC = b"OggS"
# A page is a header, a table of its segments' sizes, and the segments. These are offsets into it.
_FLAGS, _SERIAL_NUMBER, _SEGMENT_COUNT, _HEADER_BYTES = 5, slice(14, 18), 26, 27
_BEGINS_STREAM = 2  # a flag
_VORBIS_HEADER = b"\x01vorbis"  # how a Vorbis stream's first page goes on, after a table of one size
# WAV format tags: modes 1, 2, 3, 1+, 2+ and 3+ of the Vorbis codec for Windows, and FFmpeg's own.
_VORBIS_TAGS = (0x674F, 0x6750, 0x6751, 0x676F, 0x6770, 0x6771, 0x566F)


def links(file: BinaryIO, origin: int) -> Iterator[tuple[int, int]]:
    """Yield the byte range of each recording in the Ogg file at `origin`, which may chain several."""
    start = offset = origin
    opening = True
    while len(header := read_at(file, offset, _HEADER_BYTES)) == _HEADER_BYTES and header.startswith(MAGIC):
        was_opening, opening = opening, bool(header[_FLAGS] & _BEGINS_STREAM)
        if opening and not was_opening:
            yield start, offset
            start = offset
        offset += _page_size(file, offset)
    yield start, file.seek(0, io.SEEK_END)


def find_vorbis_in_wav(file: BinaryIO, origin: int) -> int | None:
    """Return the offset of the first Ogg page if the file at `origin` is a WAV of Vorbis, or else None."""
    chunks = find_chunks(file, origin)
    if not {b"fmt ", b"data"} <= chunks.keys():
        return None
    fmt = chunks[b"fmt "].read(file)
    if int.from_bytes(fmt[:2], "little") not in _VORBIS_TAGS:
        return None
    # Mode 2 may keep the stream's header pages in the format chunk alone, and mode 3 may leave them out.
    for offset in (chunks[b"data"].offset, chunks[b"fmt "].offset + fmt.find(MAGIC)):
        page = read_at(file, offset, 64)
        if page.startswith(MAGIC) and page.startswith(_VORBIS_HEADER, _HEADER_BYTES + 1):
            return offset
    raise OtinterpError("it holds Vorbis without the headers needed to decode it; export it as plain WAV")


def copy_stream(file: BinaryIO, offset: int, output: IO[bytes]) -> None:
    """Copy the stream whose first page is at `offset`, and nothing that lies between its pages.

    The Windows codec pads its bit rate with the empty pages of a second stream, at which FFmpeg stops.
    """
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        serial_number = read_at(file, offset, _HEADER_BYTES)[_SERIAL_NUMBER]
        while 0 <= (offset := data.find(MAGIC, offset)) <= len(data) - _HEADER_BYTES:
            page = read_at(file, offset, _page_size(file, offset))
            if page[_SERIAL_NUMBER] == serial_number:
                output.write(page)
            offset += len(page)
    output.flush()


def _page_size(file: BinaryIO, offset: int) -> int:
    (segments,) = read_at(file, offset + _SEGMENT_COUNT, 1)
    return _HEADER_BYTES + segments + sum(read_at(file, offset + _HEADER_BYTES, segments))
