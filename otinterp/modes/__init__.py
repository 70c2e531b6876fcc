"""What moves between two sounds. Each mode is one file, behind the interface in `base`."""

from otinterp.modes.base import Mode, Request
from otinterp.modes.crossfade import Crossfade
from otinterp.modes.paper import Paper
from otinterp.modes.pitch import Pitch
from otinterp.modes.spectral import Spectral
from otinterp.modes.timbre import Timbre

MODES: dict[str, type[Mode]] = {
    "spectral": Spectral,
    "pitch": Pitch,
    "timbre": Timbre,
    "crossfade": Crossfade,
    "paper": Paper,
}

__all__ = ["MODES", "Mode", "Request"]
