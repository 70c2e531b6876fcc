"""Opening an untrusted file with FFmpeg, by its content and without access to any other file."""

import io
import tempfile
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO, Any, BinaryIO

import av
from av.container import InputContainer

from otinterp.audio import ogg
from otinterp.audio.headers import read_at, skip_tags
from otinterp.errors import OtinterpError

# Only containers that hold their own sound: playlists and scripts would have FFmpeg open other files.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dts,eac3,flac,flv,loas,matroska,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,"
    "ogg,tta,w64,wav,wv"
)
# PyAV 18 raises on tags that are not UTF-8 unless told not to. PyAV 19 has no such option.
_TAG_OPTIONS: dict[str, Any] = {"metadata_errors": "ignore"} if av.__version__.startswith("18.") else {}


def audio_streams(path: Path) -> Generator[av.AudioStream, None, None]:
    """Yield the file's main audio stream, or one for each recording of a chained Ogg."""
    with path.open("rb") as file:
        origin = skip_tags(file)
        if (first_page := ogg.find_vorbis_in_wav(file, origin)) is not None:
            yield from _unwrapped_stream(file, first_page)
            return
        head, size = read_at(file, origin, 8), file.seek(0, io.SEEK_END)
        for start, end in list(ogg.links(file, origin)) if head.startswith(ogg.MAGIC) else [(origin, size)]:
            try:
                container = _open_whole(file) if end - start == size else _open_range(path, start, end)
            except (av.FFmpegError, OSError) as error:
                if start > origin and end == size:
                    return  # cut off in the header of its last recording
                if head.endswith(b"ftyp"):
                    raise OtinterpError(
                        "its MP4 index is missing or damaged, so it cannot be played"
                    ) from error
                raise OtinterpError("not an audio file, or too damaged to read") from error
            with container:
                yield _main_stream(container)


def _unwrapped_stream(file: BinaryIO, first_page: int) -> Iterator[av.AudioStream]:
    """Yield the Ogg stream inside a WAV file, from a temporary copy."""
    with tempfile.TemporaryFile() as copy:
        ogg.copy_stream(file, first_page, copy)
        try:
            container = _open_whole(copy)
        except av.FFmpegError as error:
            raise OtinterpError("the Vorbis stream inside it is too damaged to read") from error
        with container:
            yield _main_stream(container)


# Neither way of opening lets FFmpeg call Python code, which would turn a Ctrl-C into an early end of file.
def _open_whole(file: IO[bytes]) -> InputContainer:
    nameless = io.FileIO(file.fileno(), closefd=False)
    nameless.seek(0)
    return _open(nameless, protocols="none")


def _open_range(path: Path, start: int, end: int) -> InputContainer:
    return _open(f"subfile,,start,{start},end,{end},,:file:{path}", protocols="subfile,file")


def _open(source: io.FileIO | str, protocols: str) -> InputContainer:
    options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": protocols}
    return av.open(source, "r", container_options=options, **_TAG_OPTIONS)


def _main_stream(container: InputContainer) -> av.AudioStream:
    streams = [stream for stream in container.streams.audio if stream.codec_context is not None]
    if not streams:
        raise OtinterpError(
            "its audio codec is unknown" if container.streams.audio else "it has no audio track"
        )
    main = max(streams, key=lambda stream: bool(stream.disposition & av.stream.Disposition.default))
    for stream in container.streams:
        if stream is not main:
            stream.discard = av.stream.Discard.all
    return main
