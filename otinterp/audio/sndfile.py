"""Decoding WAV, AIFF, CAF and their kin with libsndfile."""

import io
from pathlib import Path
from typing import BinaryIO

import soundfile

from otinterp.audio.chunks import DecodedChunk, DecodedChunks
from otinterp.audio.downmix import downmix
from otinterp.audio.encode import native_name
from otinterp.audio.headers import Repair, ambisonic_layout, find_repair, read_at, skip_tags
from otinterp.errors import OtinterpError

_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"FORM", b"caff", b".snd", b"dns.", b"NIST")
_SEEKABLE_SUBTYPES = ("PCM", "FLOAT", "DOUBLE", "ULAW", "ALAW")
_CHUNK_SAMPLES = 1 << 17  # over all channels


class UnsupportedError(Exception):
    """The file is one for FFmpeg. Raised before any chunk."""


def read(path: Path, start: float) -> DecodedChunks:
    """Decode the file from `start` seconds on."""
    with path.open("rb") as file, _open(path, file) as sound:
        layout = _channel_layout(path, file, sound.channels)
        try:
            position = 0
            if sound.frames and sound.subtype.startswith(_SEEKABLE_SUBTYPES):
                position = sound.seek(int(min(start * sound.samplerate, sound.frames - 1)))
            while position < sound.frames:
                samples = sound.read(_CHUNK_SAMPLES // sound.channels, "float32", always_2d=True)
                if not len(samples):
                    raise OtinterpError(f"reading stopped early, at {position / sound.samplerate:g} s")
                yield DecodedChunk(downmix(samples, layout), position, sound.samplerate)
                position += len(samples)
        except soundfile.LibsndfileError as error:
            raise OtinterpError(f"the audio is damaged: {error.error_string}") from error


def _open(path: Path, file: BinaryIO) -> soundfile.SoundFile:
    origin = skip_tags(file)
    magic = read_at(file, origin, 4)
    if magic not in _MAGIC:
        raise UnsupportedError
    repair = find_repair(file, origin)
    # soundfile takes the extension .raw at its word, so such a file goes without its name.
    intact = repair == (0, file.seek(0, io.SEEK_END), {}) and path.suffix.lower() != ".raw"
    try:
        sound = soundfile.SoundFile(native_name(path) if intact else _Repaired(file, repair))
    except soundfile.LibsndfileError as error:
        if magic == b"RIFX":  # FFmpeg would turn it into noise
            raise OtinterpError(f"the audio is damaged: {error.error_string}") from error
        raise UnsupportedError from error
    # libsndfile stops early in some MP3 data, and invents the missing end of a cut-off ALAC file.
    if sound.subtype.startswith("MPEG") or (sound.subtype.startswith("ALAC") and repair.patches):
        sound.close()
        raise UnsupportedError
    return sound


def _channel_layout(path: Path, file: BinaryIO, channels: int) -> list[str]:
    """Return the channels' names, which soundfile does not pass on. Mono and plain stereo need none."""
    if (layout := ambisonic_layout(file, skip_tags(file), channels)) or channels <= 2:
        return layout
    from otinterp.audio import ffmpeg  # PyAV is slow to import

    return ffmpeg.channel_layout(path)


class _Repaired(io.RawIOBase):
    """A read-only view of a file with a `Repair` applied."""

    def __init__(self, file: BinaryIO, repair: Repair) -> None:
        self._file, self._repair = file, repair
        self._position = repair.start

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        start, end, _ = self._repair
        self._position = max(start, offset + (start, self._position, end)[whence])
        return self._position - start

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        size = max(0, min(len(buffer), self._repair.end - self._position))
        data = bytearray(read_at(self._file, self._position, size))
        for offset, patch in self._repair.patches.items():
            for index, byte in enumerate(patch, offset - self._position):
                if 0 <= index < len(data):
                    data[index] = byte
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
