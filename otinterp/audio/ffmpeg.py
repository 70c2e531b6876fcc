"""Decoding compressed audio and the sound of videos with FFmpeg's libraries, through PyAV.

Positions come from counting samples. Timestamps and seeking are often a few milliseconds off, and
lengths in headers may be anything. So a late region is reached by reading every packet before it, though
without decoding those whose number of samples is known.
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

from otinterp.audio.chunks import DecodedChunk, DecodedChunks
from otinterp.audio.containers import audio_streams
from otinterp.audio.downmix import downmix
from otinterp.audio.sound import Samples
from otinterp.errors import OtinterpError

_COUNTABLE_CONTAINERS = {"flac", "matroska", "mov", "mp3", "ogg"}
_COUNTABLE_CODECS = {"aac", "ac3", "alac", "eac3", "flac", "mp2", "mp3", "opus"}
_PREROLL_SECONDS = 2.0  # decoded before a region, so that the codec has settled after skipped packets
_EDGE_PACKETS = 4  # so many at either end may hold an encoder's delay or padding, or be cut off
_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}


def read(path: Path, start: float) -> DecodedChunks:
    """Decode the file from `start` seconds on, resampled if need be to the rate that it starts with."""
    decoder = _Decoder(start)
    with closing(audio_streams(path)) as streams:
        chunks = chain.from_iterable(map(decoder.decode, streams))
        for _, alike in groupby(chunks, lambda chunk: (chunk.rate, chunk.samples.shape[1])):
            yield from _resampled(alike, decoder.rate)
    if decoder.damaged_packets > decoder.good_packets:
        raise OtinterpError("the audio is damaged or copy-protected: most of it cannot be decoded")


def channel_layout(path: Path) -> list[str]:
    """Return the names of the file's channels, or none if FFmpeg cannot open it."""
    with suppress(OtinterpError), closing(audio_streams(path)) as streams:
        return [channel.name for channel in next(streams).codec_context.layout.channels]
    return []


class _Quirks:
    """What can be trusted in a stream, given its container and codec."""

    def __init__(self, stream: av.AudioStream) -> None:
        container = stream.container.format.name.split(",")[0]
        codec = stream.codec_context.codec.canonical_name
        # Packets of one duration hold one number of samples, so they can be counted without being decoded.
        self.countable = container in _COUNTABLE_CONTAINERS and codec in _COUNTABLE_CODECS
        # FFmpeg may trim the wrong amount from the last packets.
        self.mistrims_tail = (container, codec) in {("ogg", "vorbis"), ("caf", "alac")}
        # FFmpeg trims where the header says that the sound ends, even if more follows.
        self.mistrims_middle = container == "mp3"
        # The encoder's padding is left for us to cut: FFmpeg plays an MP4's, and we undo its wrong trims.
        self.keeps_padding = self.mistrims_tail or container == "mov"


class _Decoder:
    """Decodes streams one after another, and counts their samples.

    A chunk keeps its own rate, but every position is in samples at `rate`, the first one met.
    """

    def __init__(self, start: float) -> None:
        self.rate = 0
        self.good_packets = self.damaged_packets = 0
        self._skip_seconds = start - _PREROLL_SECONDS
        self._position = 0.0

    def decode(self, stream: av.AudioStream) -> Iterator[DecodedChunk]:
        """Yield the stream's samples without the encoder's padding. Those before `start` may be left out."""
        quirks, origin = _Quirks(stream), self._position
        end: float | None = None  # the position where the padding starts, worked out on reaching the tail
        known_lengths: dict[int | None, int] = {}  # the last packet's duration -> its samples, if typical
        for packet, in_tail in _packets(stream):
            trimmed = packet.has_sidedata("skip_samples") or packet.is_discard
            ordinary = not (trimmed or in_tail or packet.has_sidedata("new_extradata"))
            unwanted = self._position < self._skip_seconds * self.rate
            if unwanted and quirks.countable and ordinary and packet.duration in known_lengths:
                self._position += known_lengths[packet.duration]
                self.good_packets += 1
                continue

            if in_tail and end is None:
                end = self._stated_end(stream, origin) if quirks.keeps_padding else math.inf
            in_middle = bool(known_lengths) and not in_tail
            if trimmed and ((quirks.mistrims_tail and in_tail) or (quirks.mistrims_middle and in_middle)):
                packet = av.Packet(bytes(packet))  # a copy has no side data, so it is decoded whole

            try:
                frames = stream.codec_context.decode(packet)
            except av.FFmpegError:
                self.damaged_packets += 1
                self._position += known_lengths.get(packet.duration, 0)  # a gap, so that the rest keeps time
                continue
            self.good_packets += bool(frames)
            yield from self._place(frames, end or math.inf)
            known_lengths = self._typical_length(packet, frames) if ordinary else {}

    def _place(self, frames: list[av.AudioFrame], end: float) -> Iterator[DecodedChunk]:
        """Yield the frames as chunks at the current position, which moves on, but not past `end`."""
        for frame in frames:
            self.rate = self.rate or frame.rate
            kept = round(min(frame.samples, (end - self._position) * frame.rate / self.rate))
            if kept > 0:
                yield DecodedChunk(_samples(frame)[:kept], round(self._position), frame.rate)
                self._position += kept * self.rate / frame.rate

    def _typical_length(self, packet: av.Packet, frames: list[av.AudioFrame]) -> dict[int | None, int]:
        """Return `{duration: samples}` if the next packet of this duration should decode as this one did."""
        past_head = self.good_packets > _EDGE_PACKETS
        if past_head and packet.duration and len(frames) == 1 and frames[0].rate == self.rate:
            return {packet.duration: frames[0].samples}
        return {}

    def _stated_end(self, stream: av.AudioStream, origin: float) -> float:
        """Return the position where a stream that began at `origin` says it ends, or infinity if past it."""
        rate = self.rate or stream.codec_context.sample_rate
        end = origin + round((stream.duration or 0) * (stream.time_base or 0) * rate)
        with suppress(KeyError, IndexError, ValueError):
            end = int(stream.container.metadata["iTunSMPB"].split()[3], 16)  # Apple's tag for gapless play
        return end if end > self._position else math.inf


def _packets(stream: av.AudioStream) -> Iterator[tuple[av.Packet, bool]]:
    """Yield each packet, and whether it is in the tail: the last few, and an empty one to flush the codec."""
    waiting: deque[av.Packet] = deque()
    with suppress(av.FFmpegError):  # a file that was cut off ends in an error
        for packet in cast(InputContainer, stream.container).demux(stream):
            if packet.size:
                waiting.append(packet)
            if len(waiting) > _EDGE_PACKETS:
                yield waiting.popleft(), False
    yield from ((packet, True) for packet in (*waiting, av.Packet()))


def _samples(frame: av.AudioFrame) -> Samples:
    """Convert a frame of any sample format to float32, `(frames, 1 or 2)`, with full scale at 1."""
    dtype = np.dtype(_SAMPLE_TYPES[frame.format.name.removesuffix("p")])
    channels, planes = frame.layout.nb_channels, cast(list[memoryview], frame.planes)
    width = channels // len(planes)  # one plane holds all channels, or each holds one
    columns = [np.frombuffer(plane, dtype, frame.samples * width).reshape(-1, width) for plane in planes]
    samples = np.concatenate(columns, axis=1, dtype=np.float32)
    if dtype.kind != "f":
        samples *= 2.0 ** (1 - 8 * dtype.itemsize)
        samples -= dtype.kind == "u"
    return downmix(samples, [channel.name for channel in frame.layout.channels]) if channels > 2 else samples


def _resampled(chunks: Iterator[DecodedChunk], rate: int) -> Iterator[DecodedChunk]:
    """Resample consecutive chunks of one rate and width to `rate`. Their positions are at `rate` already."""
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
