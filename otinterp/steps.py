"""The public import path of `otinterp.export.steps`."""

from otinterp.audio.wav_chunks import read_root_key
from otinterp.export.steps import MAX_STEPS, step_paths, write_steps

__all__ = ["MAX_STEPS", "read_root_key", "step_paths", "write_steps"]
