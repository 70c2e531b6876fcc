"""The WAV chunks that instruments read: `smpl` for a sampler, and `clm ` for a wavetable synthesiser."""

import io
import os
import struct
from contextlib import suppress
from pathlib import Path

from otinterp.audio.headers import find_chunks, read_at, skip_tags

_KEY_OFFSET, _KEY = 12, struct.Struct("<2I")  # in `smpl`: the MIDI key, and a fraction of a semitone above it
_SEMITONE = 2**32
_FORWARD_LOOP = _FOREVER = 0


def read_root_key(path: str | os.PathLike[str]) -> float | None:
    """Return the fractional MIDI key that a WAV's `smpl` chunk states, or `None` for any other file."""
    fields = b""
    with suppress(OSError), Path(path).open("rb") as file:  # `load` is the one to explain an unreadable file
        chunk = find_chunks(file, skip_tags(file)).get(b"smpl")
        fields = read_at(file, chunk.offset + _KEY_OFFSET, _KEY.size) if chunk else b""
    if len(fields) < _KEY.size:
        return None
    key, fraction = _KEY.unpack(fields)
    return key + fraction / _SEMITONE if key <= 127 else None


def add_sampler_chunk(path: Path, rate: int, root_key: float, loop: slice | None) -> None:
    """Add a `smpl` chunk to a WAV, with a fractional MIDI key and a loop in frames."""
    key = _KEY.pack(*divmod(round(root_key * _SEMITONE), _SEMITONE))
    maker_product_period = struct.pack("<3I", 0, 0, round(1e9 / rate))
    timecode_loops_extra = struct.pack("<4I", 0, 0, loop is not None, 0)
    body = maker_product_period + key + timecode_loops_extra
    if loop is not None:
        body += struct.pack("<6I", 0, _FORWARD_LOOP, loop.start, loop.stop - 1, 0, _FOREVER)
    _insert_before_audio(path, b"smpl", body)


def add_wavetable_chunk(path: Path, cycle_length: int) -> None:
    """Add Serum's `clm ` chunk to a WAV. It gives the cycles' length, and its `1` asks for cross-fades."""
    _insert_before_audio(path, b"clm ", f"<!>{cycle_length} 10000000 wavetable (otinterp)".encode())


def _insert_before_audio(path: Path, name: bytes, body: bytes) -> None:
    body += bytes(len(body) % 2)  # counted in the size, since Vital does not skip a pad byte
    chunk = name + struct.pack("<I", len(body)) + body
    with path.open("r+b") as file:
        start = find_chunks(file, 0)[b"data"].offset - 8
        audio = read_at(file, start, file.seek(0, io.SEEK_END) - start)
        file.seek(start)
        file.writelines([chunk, audio])
        size = file.tell()
        file.seek(4)
        file.write(struct.pack("<I", size - 8))
