"""Sound files in many formats, made for the tests."""

from fractions import Fraction

import av
import numpy as np
import soundfile


def chirps(seconds=1.0, rate=44100, channels=2):
    """A different rising tone in each channel, so that a shift in time or a swap of channels shows."""
    time = np.arange(round(seconds * rate))[:, None] / rate
    hertz = 300 + 170 * np.arange(channels)
    return (0.4 * np.sin(2 * np.pi * (hertz * time + 200 * time**2 / seconds))).astype("f4")


def error_db(samples, truth):
    """The power of the difference, relative to the truth's."""
    assert samples.shape == truth.shape
    return 10 * np.log10(np.mean((samples - truth) ** 2) / np.mean(truth**2) + 1e-30)


def by_libsndfile(path, samples, rate=44100, container="WAV", subtype=None, **options):
    with soundfile.SoundFile(path, "w", rate, samples.shape[1], subtype, format=container, **options) as file:
        for start in range(0, len(samples), 16384):
            file.write(samples[start : start + 16384])
    return path


def by_ffmpeg(path, samples, rate, container, codec, *, layout=None, picture=None, tags=(), options=None):
    """`picture` is "video" or "cover". Without samples the file has only that."""
    with av.open(str(path), "w", format=container, options=options) as file:
        file.metadata.update(tags)
        if picture:
            video = file.add_stream("mpeg4" if picture == "video" else "png", rate=10, width=32, height=32)
            if picture == "cover":
                video.codec_context.pix_fmt, video.disposition = "rgb24", av.stream.Disposition.attached_pic
        if samples is not None:
            layout = layout or ["mono", "stereo"][samples.shape[1] - 1]
            audio = file.add_stream(codec, rate=rate, layout=layout)
            audio.codec_context.bit_rate = min(96000, 3 * rate) * samples.shape[1]
        if picture:
            for _ in range(10 if picture == "video" else 1):
                file.mux(
                    video.encode(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), "u1"), format="rgb24"))
                )
            file.mux(video.encode())
        if samples is not None:
            frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), format="flt", layout=layout)
            frame.rate, frame.pts, frame.time_base = rate, 0, Fraction(1, rate)
            file.mux(audio.encode(frame))
            file.mux(audio.encode())
    return path


def overwrite(path, offset, replacement):
    """`offset` is a number, or a marker and a distance from it."""
    data = path.read_bytes()
    if isinstance(offset, tuple):
        offset = data.index(offset[0]) + offset[1]
    path.write_bytes(data[:offset] + replacement + data[offset + len(replacement) :])


def id3_tag(size):
    """A tag of one picture, whose bytes look like the start of an MP3 frame."""
    body = b"APIC" + (size - 10).to_bytes(4, "big") + b"\0\0" + (b"\xff\xfb\x90\x00" * size)[: size - 10]
    return b"ID3\3\0\0" + bytes(size >> shift & 0x7F for shift in (21, 14, 7, 0)) + body


def riff_wave(path, chunks):
    """A WAV file of the given `{name: body}`, in order."""
    body = b"".join(
        name + len(data).to_bytes(4, "little") + data + bytes(len(data) % 2) for name, data in chunks.items()
    )
    path.write_bytes(b"RIFF" + (4 + len(body)).to_bytes(4, "little") + b"WAVE" + body)
    return path
