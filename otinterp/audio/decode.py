"""Reading sound files."""

import os

import soundfile

from otinterp.audio.sound import Sound
from otinterp.errors import OtinterpError


def load(path: str | os.PathLike[str], *, start: float = 0.0, stop: float | None = None) -> Sound:
    """The file, or that stretch of it in seconds, at its own rate and level."""
    try:
        rate = soundfile.info(path).samplerate
        last = None if stop is None else round(stop * rate)
        sound = Sound(soundfile.read(path, start=round(start * rate), stop=last, dtype="float32")[0], rate)
    except (soundfile.SoundFileError, OtinterpError) as error:
        raise OtinterpError(f"{path}: {error}") from None
    if not sound.samples.any():
        raise OtinterpError(f"{path} is silent")
    return sound


def measure(path: str | os.PathLike[str]) -> float:
    """A file's length in seconds."""
    return soundfile.info(path).duration
