"""Morph one sound into another by optimal transport between their spectrograms."""

from otinterp.audio import Sound, load
from otinterp.errors import OtinterpError
from otinterp.morph import Morph
from otinterp.transport import Plan, solve

__all__ = ["Morph", "OtinterpError", "Plan", "Sound", "load", "solve"]
