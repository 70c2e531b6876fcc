"""The interface of a mode."""

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, Protocol, TypeVar

import numpy as np

from otinterp.dsp.stft import STFT
from otinterp.interpolation.amounts import Amounts
from otinterp.interpolation.layers.plan import LayersPlan
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.request import Request
from otinterp.runtime.parallel import Progress
from otinterp.transport import Plan


class Controls(Protocol):
    """What a mode works out from the amounts before it makes any sound. Only these two are read by others."""

    @property
    def length(self) -> int:
        """The output's length in samples."""

    @property
    def landmarks(self) -> np.ndarray:
        """Rising times in samples, from start to end. An index is always the same moment of the inputs."""


ControlsT = TypeVar("ControlsT", bound=Controls)


class Mode(ABC, Generic[ControlsT]):
    """One way to morph. Making it analyses and solves. After that, any number of threads may call it.

    A mode morphs the two sounds of `request.fitted()`, and `Renderer` does what all modes share: it returns
    the inputs at the ends, closes loops, puts DC offsets back, and limits peaks.

    When both inputs are loops, each sound has `request.margin` more samples on either side. So must the
    output: time runs unwarped there, and curves are spread over what lies between. `Renderer` cuts them off.

    Attributes:
        stft: The output's rate, and the grid of `magnitudes`. A mode need not synthesise on it.
        plan: The transport plan on that grid, if there is one.
        layers: The plan between notes and noise bands, if the mode works on those.
    """

    capabilities: ClassVar[Capabilities]
    stft: STFT
    plan: Plan | None
    layers: LayersPlan | None = None

    @abstractmethod
    def __init__(self, request: Request, progress: Progress) -> None: ...

    @abstractmethod
    def controls(self, amounts: Amounts) -> ControlsT:
        """Work out the output's timing, and whatever else the two methods below need. It must be cheap."""

    @abstractmethod
    def magnitudes(self, controls: ControlsT, frames: np.ndarray) -> np.ndarray:
        """Return what `render` aims at in these rising frames, averaged over channels: `(frames, bins)`."""

    @abstractmethod
    def render(self, controls: ControlsT, segment: slice, progress: Progress) -> np.ndarray:
        """Return those samples of the output in a new float32 array, `(length, channels)`."""
