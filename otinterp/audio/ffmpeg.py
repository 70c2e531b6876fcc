"""Decoding compressed audio and the sound of videos with FFmpeg's libraries, through PyAV.

Places in the sound come from counting samples. Timestamps and seeking are often a few milliseconds
off, and lengths in headers may be anything.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import chain, groupby
from pathlib import Path
from typing import cast

import av
import numpy as np
import soxr
from av.container import InputContainer

from otinterp.audio.chunks import DecodedChunk, DecodedChunks, mix_down
from otinterp.audio.containers import audio_streams
from otinterp.audio.sound import Samples
from otinterp.errors import OtinterpError

# Where packets of one duration hold one number of samples, they can be counted without decoding them.
_COUNTABLE_CONTAINERS = {"flac", "matroska", "mov", "mp3", "ogg"}
_COUNTABLE_CODECS = {"aac", "ac3", "alac", "eac3", "flac", "mp2", "mp3", "opus"}
_MISTRIMMED = {("ogg", "vorbis"), ("caf", "alac")}  # FFmpeg may cut the wrong amount from their ends
_RUN_UP = 2.0  # seconds that a decoder gets to settle after packets were left out
_EDGE = 4  # packets at either end, which may hold an encoder's delay or padding, or a cut
_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}


def read(path: Path, start: float) -> DecodedChunks:
    """The file's chunks from `start` seconds on, all at the rate that it starts with."""
    decoder = _Decoder(start)
    with closing(audio_streams(path)) as streams:
        chunks = chain.from_iterable(map(decoder.chunks, streams))
        for _, run in groupby(chunks, lambda chunk: (chunk.rate, chunk.samples.shape[1])):
            yield from _at_rate(run, decoder.rate)
    if decoder.damaged > decoder.good:
        raise OtinterpError("the audio is damaged or copy-protected: most of it cannot be decoded")


def speakers(path: Path) -> list[str]:
    """The names of the file's channels, if FFmpeg can tell."""
    with suppress(OtinterpError), closing(audio_streams(path)) as streams:
        return [channel.name for channel in next(streams).codec_context.layout.channels]
    return []


class _Decoder:
    """Decodes streams end to end. DecodedChunks keep their own rates, but are placed at the first rate met."""

    def __init__(self, start: float) -> None:
        self.start = start
        self.rate = 0
        self.position = 0.0
        self.good = self.damaged = 0  # packets

    def chunks(self, stream: av.AudioStream) -> Iterator[DecodedChunk]:
        codec = stream.codec_context
        container = stream.container.format.name.split(",")[0]
        countable = container in _COUNTABLE_CONTAINERS and codec.codec.canonical_name in _COUNTABLE_CODECS
        sizes: dict[int | None, int] = {}  # the last ordinary packet's duration -> its frames
        mistrimmed = (container, codec.codec.canonical_name) in _MISTRIMMED
        padded = mistrimmed or container == "mov"  # FFmpeg would play an MP4's padding
        origin, end = self.position, None
        for packet, in_tail in _packets(stream):
            trimmed = packet.has_sidedata("skip_samples") or packet.is_discard
            ordinary = not (trimmed or in_tail or packet.has_sidedata("new_extradata"))
            early = self.position < (self.start - _RUN_UP) * self.rate
            if countable and ordinary and early and packet.duration in sizes:
                self.position += sizes[packet.duration]
                self.good += 1
                continue
            if in_tail and end is None:
                end = self._stated_end(stream, origin) if padded else math.inf
            misplaced = container == "mp3" and sizes and not in_tail  # by a wrong length in the header
            if trimmed and (misplaced or (mistrimmed and in_tail)):
                packet = av.Packet(bytes(packet))  # the same, without the order to trim
            frames = self._decode(codec, packet)
            if frames is None:
                self.position += sizes.get(packet.duration, 0)  # leave a gap, so that what follows keeps time
                continue
            for frame in frames:
                self.rate = self.rate or frame.rate
                kept = round(min(frame.samples, ((end or math.inf) - self.position) * frame.rate / self.rate))
                if kept > 0:
                    yield DecodedChunk(_samples(frame)[:kept], round(self.position), frame.rate)
                    self.position += kept * self.rate / frame.rate
            steady = ordinary and packet.duration and len(frames) == 1 and frames[0].rate == self.rate
            sizes = {packet.duration: frames[0].samples} if steady and self.good > _EDGE else {}

    def _decode(self, codec: av.AudioCodecContext, packet: av.Packet) -> list[av.AudioFrame] | None:
        try:
            frames = codec.decode(packet)
        except av.FFmpegError:
            self.damaged += 1
            return None
        self.good += bool(frames)
        return frames

    def _stated_end(self, stream: av.AudioStream, origin: float) -> float:
        """Where a stream that began at `origin` says that its sound ends, if that is still to come."""
        rate = self.rate or stream.codec_context.sample_rate
        end = origin + round((stream.duration or 0) * (stream.time_base or 0) * rate)
        with suppress(KeyError, IndexError, ValueError):
            end = int(stream.container.metadata["iTunSMPB"].split()[3], 16)  # Apple's way to say it
        return end if end > self.position else math.inf


def _packets(stream: av.AudioStream) -> Iterator[tuple[av.Packet, bool]]:
    """Each packet, and whether it is among the last few. An empty one ends them, to drain the decoder."""
    waiting: deque[av.Packet] = deque()
    with suppress(av.FFmpegError):  # a file that was cut off ends in an error
        for packet in cast(InputContainer, stream.container).demux(stream):
            if packet.size:
                waiting.append(packet)
            if len(waiting) > _EDGE:
                yield waiting.popleft(), False
    yield from ((packet, True) for packet in (*waiting, av.Packet()))


def _samples(frame: av.AudioFrame) -> Samples:
    dtype = np.dtype(_SAMPLE_TYPES[frame.format.name.removesuffix("p")])
    channels, planes = frame.layout.nb_channels, cast(list[memoryview], frame.planes)
    width = channels // len(planes)  # one plane holds all channels, or each holds one
    columns = [np.frombuffer(plane, dtype, frame.samples * width).reshape(-1, width) for plane in planes]
    samples = np.concatenate(columns, axis=1, dtype=np.float32)
    if dtype.kind != "f":
        samples *= 2.0 ** (1 - 8 * dtype.itemsize)
        samples -= dtype.kind == "u"
    return mix_down(samples, [channel.name for channel in frame.layout.channels]) if channels > 2 else samples


def _at_rate(chunks: Iterator[DecodedChunk], rate: int) -> Iterator[DecodedChunk]:
    """A run of chunks of one form, converted to `rate`. Their positions are at that rate already."""
    first = next(chunks)
    if first.rate == rate:
        yield from chain([first], chunks)
        return
    resampler = soxr.ResampleStream(first.rate, rate, first.samples.shape[1])
    position = first.position
    for samples in chain([first.samples], (chunk.samples for chunk in chunks), [first.samples[:0]]):
        converted = resampler.resample_chunk(samples, last=not len(samples))
        yield DecodedChunk(converted, position, rate)
        position += len(converted)
