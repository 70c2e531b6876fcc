"""What moves between two sounds. Each mode is one file, behind the interface in `base`, and listed here."""

from otinterp.modes.auto import AUTO, AUTO_MODE
from otinterp.modes.base import Mode
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.crossfade import Crossfade
from otinterp.modes.layers import Layers
from otinterp.modes.paper import Paper
from otinterp.modes.pitch import Pitch
from otinterp.modes.spectral import Spectral
from otinterp.modes.timbre import Timbre

MODES: dict[str, type[Mode]] = {
    "layers": Layers,
    "spectral": Spectral,
    "pitch": Pitch,
    "timbre": Timbre,
    "crossfade": Crossfade,
    "paper": Paper,
}

BASELINE_MODE = "crossfade"
"""The mode that the others are compared with."""

__all__ = ["AUTO", "AUTO_MODE", "BASELINE_MODE", "MODES", "Capabilities", "Mode"]
