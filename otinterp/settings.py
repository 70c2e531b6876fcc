"""The settings of a morph: their defaults, their checks, and their form in JSON."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from numbers import Integral
from typing import Any

from otinterp.audio.sound import checked_rate
from otinterp.errors import OtinterpError
from otinterp.interpolation.fit import FITS
from otinterp.modes import AUTO, AUTO_MODE, MODES, Capabilities
from otinterp.transport import SolverSettings

_MIN_N_FFT, _MAX_N_FFT = 16, 32768


@dataclass(frozen=True)
class Settings:
    """All that a solve depends on besides the two sounds. `Morph` describes each field.

    Raises:
        OtinterpError: If a value is out of range, or the mode cannot take it.

    Example:
        >>> Settings.from_dict({"beta": "inf", "p": "inf"}).beta
        inf
        >>> Settings(p=5, mode="crossfade").essential().p
        0
    """

    beta: float = SolverSettings.beta
    p: float = SolverSettings.p
    mode: str = "spectral"
    fit: str = "pad"
    method: str = SolverSettings.method
    rate: int | None = None
    n_fft: int | None = None
    tolerance: float = SolverSettings.tolerance

    def __post_init__(self) -> None:
        solver = self.solver
        for name, value, choices in (("mode", self.mode, (AUTO, *MODES)), ("fit", self.fit, (AUTO, *FITS))):
            if value not in choices:
                raise OtinterpError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.method != SolverSettings.method and not self.capabilities.supports_methods:
            able = " or ".join(
                f'"{name}"' for name, mode in MODES.items() if mode.capabilities.supports_methods
            )
            raise OtinterpError(f'method "{self.method}" is for checking the paper, and needs mode {able}')
        # Plain Python numbers, so that equal settings print and serialise alike.
        numbers = {
            "beta": float(solver.beta),
            "p": math.inf if solver.p == math.inf else int(solver.p),
            "tolerance": float(solver.tolerance),
            "n_fft": None if self.n_fft is None else _checked_n_fft(self.n_fft),
            "rate": None if self.rate is None else checked_rate(self.rate),
        }
        for name, number in numbers.items():
            object.__setattr__(self, name, number)

    @property
    def solver(self) -> SolverSettings:
        """The fields that the transport solver takes."""
        return SolverSettings(self.beta, self.p, self.method, self.tolerance)

    @property
    def capabilities(self) -> Capabilities:
        """What the chosen mode can do."""
        return MODES[AUTO_MODE if self.mode == AUTO else self.mode].capabilities

    def essential(self) -> "Settings":
        """Return settings that give the same sound, with those that the mode ignores at fixed values."""
        unused = {} if self.capabilities.uses_transport else asdict(SolverSettings())
        return replace(self, fit=self.capabilities.fixed_fit or self.fit, **unused)

    def to_dict(self) -> dict[str, Any]:
        """Return every field in a form that JSON can hold: infinity becomes `"inf"`."""
        return {name: "inf" if value == math.inf else value for name, value in asdict(self).items()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        """Read what `to_dict` returns. Absent fields take their defaults, and unknown ones are refused."""
        if not isinstance(values, Mapping):
            raise OtinterpError(f"settings must be a dictionary, not {type(values).__name__}")
        names = [field.name for field in fields(cls)]
        for name in values:
            if name not in names:
                raise OtinterpError(f"there is no setting {name!r}: the settings are {', '.join(names)}")
        infinite = {name: math.inf for name in ("beta", "p") if values.get(name) == "inf"}
        return cls(**{**values, **infinite})


def _checked_n_fft(n_fft: object) -> int:
    if isinstance(n_fft, Integral) and _MIN_N_FFT <= int(n_fft) <= _MAX_N_FFT and n_fft % 4 == 0:
        return int(n_fft)
    raise OtinterpError(f"n_fft must be a multiple of 4 from {_MIN_N_FFT} to {_MAX_N_FFT}, not {n_fft!r}")
