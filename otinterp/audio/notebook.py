"""A sound as an HTML player, for Jupyter."""

import base64
import html
import tempfile
from pathlib import Path

import numpy as np
import soxr
from numpy.typing import NDArray

from otinterp.audio.encode import write

_MAX_SECONDS = 60  # the audio is stored in the notebook
_LOWEST_RATE, _HIGHEST_RATE = 8000, 48000  # every browser plays these


def player_html(samples: NDArray[np.float32], rate: int, caption: str) -> str:
    """Return an `<audio>` element that holds the first minute of `(frames, channels)` samples, as a WAV."""
    if len(samples) > _MAX_SECONDS * rate:
        samples, caption = samples[: _MAX_SECONDS * rate], f"{caption}, the first {_MAX_SECONDS} s"
    playable_rate = min(max(rate, _LOWEST_RATE), _HIGHEST_RATE)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sound.wav")
        write(soxr.resample(samples, rate, playable_rate), playable_rate, path, bits=16)
        data = base64.b64encode(path.read_bytes()).decode()
    return f'<audio controls src="data:audio/wav;base64,{data}"></audio><div>{html.escape(caption)}</div>'
