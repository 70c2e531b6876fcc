"""Sounds in memory and in files. Nothing here knows about transport."""

from otinterp.audio.decode import load, measure
from otinterp.audio.sound import MAX_RATE, MAX_SECONDS, Sound, resample

__all__ = ["MAX_RATE", "MAX_SECONDS", "Sound", "load", "measure", "resample"]
