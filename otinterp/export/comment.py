"""The comment that an export carries: the settings that made it."""

import json

import numpy as np

from otinterp import __version__
from otinterp.settings import Settings

_MAX_CURVE_NUMBERS = 32  # so that four curves fit in a WAV's comment


def settings_comment(settings: Settings, **arguments: object) -> str:
    """Return the version, and then one line of JSON with the settings and the arguments of the render.

    Those that are `None` are left out. A curve with more than 32 numbers is only counted.

    Example:
        >>> settings_comment(Settings(mode="pitch"), alpha=[0, 1], pitch=None)
        'otinterp ... {"beta": 1.0, "p": 0, "mode": "pitch", "fit": "pad", ..., "alpha": [0, 1]}'
    """
    values = {name: _brief(value) for name, value in (settings.to_dict() | arguments).items()}
    stated = {name: value for name, value in values.items() if value is not None}
    return f"otinterp {__version__} {json.dumps(stated)}"


def _brief(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"{len(value)} points" if np.size(value) > _MAX_CURVE_NUMBERS else list(map(_brief, value))
    return float(f"{value:.6g}") if isinstance(value, float) else value
