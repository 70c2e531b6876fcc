"""The little of each container that the decoders get wrong: where the audio starts and ends."""

import io
import re
from collections.abc import Iterator
from typing import BinaryIO, Literal, NamedTuple

_MAX_CHUNKS = 1000
_UNCOMPRESSED = (1, 3, 6, 7, 0xFFFE)  # WAV format tags: PCM, float, A-law, µ-law, extensible
_CHUNK_NAME = re.compile(rb"[A-Za-z_][ -~]{3}")
_TRAILING_TAG = re.compile(rb"ID3[\x02-\x04]\x00|APETAGEX")


class _Container(NamedTuple):
    order: Literal["little", "big"]
    first_chunk: int = 12  # its offset
    audio: bytes = b"data"  # the name of the chunk of samples
    width: int = 4  # bytes in a chunk's size
    alignment: int = 2


_CONTAINERS = {
    b"RIFF": _Container("little"),
    b"RF64": _Container("little"),
    b"RIFX": _Container("big"),
    b"FORM": _Container("big", audio=b"SSND"),
    b"caff": _Container("big", first_chunk=8, width=8, alignment=1),
}


class Repair(NamedTuple):
    start: int  # the range of bytes worth reading
    end: int
    patches: dict[int, bytes]  # offset -> the bytes that belong there


def skip_tags(file: BinaryIO) -> int:
    """The offset past any ID3 tags at the front, which some taggers put before any kind of file."""
    offset = 0
    while len(tag := read_at(file, offset, 10)) == 10 and tag.startswith(b"ID3"):
        size = sum((byte & 0x7F) << shift for byte, shift in zip(tag[6:], (21, 14, 7, 0), strict=True))
        offset += 10 + size + (10 if tag[5] & 0x10 else 0)  # the flag announces a footer
    return offset


def find_repair(file: BinaryIO, origin: int) -> Repair:
    """How to read a WAV, AIFF or CAF file at `origin` so as to get all of its audio and nothing else.

    Recorders write the length last, so after a crash it is zero or stale, and the audio runs to the end.
    """
    magic, end = read_at(file, origin, 4), file.seek(0, io.SEEK_END)
    if (container := _CONTAINERS.get(magic)) is None:
        return Repair(origin, end, {})
    block = 0  # in a compressed WAV, the bytes that only decode together
    for name, body, size in _chunks(file, container, origin + container.first_chunk):
        if name == b"fmt " and _number(file, body, 2, container) not in _UNCOMPRESSED:
            block = _number(file, body + 12, 2, container)
        if name != container.audio:
            continue
        field, width = (origin + 28, 8) if magic == b"RF64" else (body - container.width, container.width)
        size, patches = _number(file, field, width, container), {}
        if not _ends_at(file, container, body + size, end):
            size = min(end - body, 256**width - 1)
            size -= size % (block or 1)
            patches = {field: size.to_bytes(width, container.order)}
        # Some of libsndfile's codecs would carry on into the tags that follow.
        return Repair(origin, body + size if block else end, patches)
    return Repair(origin, end, {})


def ogg_links(file: BinaryIO, origin: int) -> Iterator[tuple[int, int]]:
    """The byte range of each recording in an Ogg file, which may hold several end to end."""
    start = offset = origin
    opening = True
    while len(page := read_at(file, offset, 27)) == 27 and page.startswith(b"OggS"):
        was_opening, opening = opening, bool(page[5] & 2)
        if opening and not was_opening:
            yield start, offset
            start = offset
        offset += 27 + page[26] + sum(file.read(page[26]))
    yield start, file.seek(0, io.SEEK_END)


def read_at(file: BinaryIO, offset: int, size: int) -> bytes:
    if offset >= file.seek(0, io.SEEK_END):  # a damaged size can point further than `seek` can go
        return b""
    file.seek(offset)
    return file.read(size)


def _number(file: BinaryIO, offset: int, width: int, container: _Container) -> int:
    return int.from_bytes(read_at(file, offset, width), container.order)


def _chunks(file: BinaryIO, container: _Container, offset: int) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, the offset of its body, and the size that it claims."""
    for _ in range(_MAX_CHUNKS):
        header = read_at(file, offset, 4 + container.width)
        if len(header) < 4 + container.width:
            return
        size = int.from_bytes(header[4:], container.order)
        yield header[:4], offset + len(header), size
        offset += len(header) + size + size % container.alignment


def _ends_at(file: BinaryIO, container: _Container, offset: int, end: int) -> bool:
    """Whether the audio really ends at `offset`: what follows is another chunk, a tag or next to nothing."""
    if offset > end:
        return False
    for after in (offset, offset + 1):  # not every writer pads a chunk to an even size
        following = read_at(file, after, 4096)
        if end - after <= 12 or _TRAILING_TAG.match(following):
            return True
        if following.startswith(b"TAG") and end - after in (128, 355):  # ID3v1
            return True
        name, body, size = next(_chunks(file, container, after))
        if _CHUNK_NAME.fullmatch(name) and (body + size <= end + 1 or name in (b"LIST", b"id3 ", b"ID3 ")):
            return True
    return end - offset < 4096 and not any(read_at(file, offset, 4096))  # padding to a whole sector
