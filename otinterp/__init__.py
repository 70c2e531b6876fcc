"""Morph one sound into another by optimal transport between their spectrograms.

Example:
    >>> import otinterp
    >>> morph = otinterp.Morph("assets/piano.flac", "assets/guitar.flac")
    >>> morph.render(0.5).save("half.wav")
"""

from otinterp.audio import Sound, load
from otinterp.blend import Blend
from otinterp.errors import OtinterpError
from otinterp.morph import Morph
from otinterp.project import Project
from otinterp.transport import Plan, solve

__version__ = "0.1.0"
__all__ = ["Blend", "Morph", "OtinterpError", "Plan", "Project", "Sound", "load", "solve"]
