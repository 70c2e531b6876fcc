"""Reading what the decoders miss in WAV, AIFF and CAF headers: the audio's true extent, and ambisonics."""

import io
import re
import uuid
from collections.abc import Iterator
from typing import BinaryIO, Literal, NamedTuple

_MAX_CHUNKS = 1000
_MAX_CHUNK_BYTES = 1 << 16  # read of any chunk but the audio
_UNCOMPRESSED_TAGS = (1, 3, 6, 7, 0xFFFE)  # WAV format tags: PCM, float, A-law, µ-law, extensible
_CHUNK_NAME = re.compile(rb"[A-Za-z_][ -~]{3}")
_TRAILING_TAG = re.compile(rb"ID3[\x02-\x04]\x00|APETAGEX")
# An .amb file is an extensible WAV with this subformat, whose first field is 1 for PCM or 3 for float.
_B_FORMAT_GUID_TAIL = uuid.UUID("00000001-0721-11d3-8644-c8c1ca000000").bytes_le[4:]
_CAF_B_FORMAT, _CAF_AMBIX = 107, 190  # channel layout tags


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


class Chunk(NamedTuple):
    """Where one chunk of a WAV, AIFF or CAF file lies."""

    offset: int  # of its body
    size: int  # in bytes, as its header claims

    def read(self, file: BinaryIO) -> bytes:
        return read_at(file, self.offset, min(self.size, _MAX_CHUNK_BYTES))


class Repair(NamedTuple):
    """How to present a file with a wrong header to a decoder. The file itself is not changed."""

    start: int  # the range of bytes worth reading
    end: int
    patches: dict[int, bytes]  # offset -> the bytes that belong there


def skip_tags(file: BinaryIO) -> int:
    """Return the offset past any leading ID3 tags, which some taggers put before any kind of file."""
    offset = 0
    while len(tag := read_at(file, offset, 10)) == 10 and tag.startswith(b"ID3"):
        size = sum((byte & 0x7F) << shift for byte, shift in zip(tag[6:], (21, 14, 7, 0), strict=True))
        offset += 10 + size + (10 if tag[5] & 0x10 else 0)  # the flag announces a footer
    return offset


def find_repair(file: BinaryIO, origin: int) -> Repair:
    """Work out how to read a WAV, AIFF or CAF file at `origin` to get all of its audio and no more.

    Recorders write the length last, so after a crash it is zero or stale, and the audio runs to the end.
    """
    magic, end = read_at(file, origin, 4), file.seek(0, io.SEEK_END)
    if (container := _CONTAINERS.get(magic)) is None:
        return Repair(origin, end, {})
    block = 0  # in a compressed WAV, the bytes that only decode together
    for name, body, size in _chunks(file, container, origin + container.first_chunk):
        if name == b"fmt " and _number(file, body, 2, container) not in _UNCOMPRESSED_TAGS:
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


def find_chunks(file: BinaryIO, origin: int) -> dict[bytes, Chunk]:
    """Return the first chunk of each name in the WAV, AIFF or CAF file at `origin`. Other files have none."""
    chunks: dict[bytes, Chunk] = {}
    if container := _CONTAINERS.get(read_at(file, origin, 4)):
        for name, body, size in _chunks(file, container, origin + container.first_chunk):
            chunks.setdefault(name, Chunk(body, size))
    return chunks


def ambisonic_layout(file: BinaryIO, origin: int, channels: int) -> list[str]:
    """Return the channels' names, as `downmix` takes them, if the file says that it is B-format."""
    chunks = find_chunks(file, origin)
    fmt, chan, ixml = (chunks.get(name, Chunk(0, 0)).read(file) for name in (b"fmt ", b"chan", b"iXML"))
    caf_layout = int.from_bytes(chan[:2], "big")
    tracks = re.findall(rb"<NAME>(.*?)</NAME>", ixml)  # field recorders name each track there
    if fmt[28:40] == _B_FORMAT_GUID_TAIL or caf_layout == _CAF_B_FORMAT or tracks == b"W X Y Z".split():
        return ["W", "Y"] if channels == 2 else ["W", "X", "Y"] + [""] * (channels - 3)
    if caf_layout == _CAF_AMBIX or tracks == b"W Y Z X".split():
        return [f"AMBI{number}" for number in range(channels)]
    return []


def read_at(file: BinaryIO, offset: int, size: int) -> bytes:
    """Return `size` bytes from `offset` on, or as many as there are."""
    if offset >= file.seek(0, io.SEEK_END):  # a damaged size can point further than `seek` can go
        return b""
    file.seek(offset)
    return file.read(size)


def _number(file: BinaryIO, offset: int, width: int, container: _Container) -> int:
    return int.from_bytes(read_at(file, offset, width), container.order)


def _chunks(file: BinaryIO, container: _Container, offset: int) -> Iterator[tuple[bytes, int, int]]:
    """Yield each chunk's name, the offset of its body, and the size that it claims."""
    for _ in range(_MAX_CHUNKS):
        header = read_at(file, offset, 4 + container.width)
        if len(header) < 4 + container.width:
            return
        size = int.from_bytes(header[4:], container.order)
        yield header[:4], offset + len(header), size
        offset += len(header) + size + size % container.alignment


def _ends_at(file: BinaryIO, container: _Container, offset: int, end: int) -> bool:
    """Check that the audio ends at `offset`: what follows is another chunk, a tag or a few stray bytes."""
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
