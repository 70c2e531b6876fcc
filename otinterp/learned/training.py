"""What the training of every model shares. Importing this module does not load PyTorch."""

from __future__ import annotations

import importlib.util
import io
import math
import numbers
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from otinterp.errors import OtinterpError
from otinterp.runtime.parallel import Progress, unreported

if TYPE_CHECKING:
    import torch


@dataclass(frozen=True)
class Budget:
    """When training stops: after `seconds` of wall time or after `steps`, whichever comes first.

    The clock starts when the budget is made, so that preparing the data counts.
    Only a budget of steps alone gives the same model every time.

    Example:
        >>> Budget(steps=200).spent(50)
        0.25
    """

    seconds: float | None = None
    steps: int | None = None
    _began: float = field(default_factory=time.monotonic, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.seconds is None and self.steps is None:
            raise OtinterpError("training needs a number of seconds or of steps")
        for name, limit in (("seconds", self.seconds), ("steps", self.steps)):
            if limit is not None and not (isinstance(limit, numbers.Real) and 0 < limit < math.inf):
                raise OtinterpError(f"{name} must be a finite number above 0, not {limit!r}")

    def spent(self, steps: int) -> float:
        """Return the fraction that is used by now, from 0 to 1, when so many steps are done."""
        elapsed = time.monotonic() - self._began
        return min(1.0, max(elapsed / (self.seconds or math.inf), steps / (self.steps or math.inf)))


@dataclass
class History:
    """The loss of each step of a training, and whether Ctrl-C ended it early."""

    losses: list[float] = field(default_factory=list)
    interrupted: bool = False


def require_training() -> None:
    """Raise, with the command that installs them, unless the packages for training are there."""
    if not all(importlib.util.find_spec(package) for package in ("torch", "onnx")):
        raise OtinterpError(
            'training needs PyTorch and ONNX; in the project\'s folder, run: pip install ".[train]"'
        )


def choose_device() -> torch.device:
    """Return a GPU if PyTorch finds one, or else the CPU."""
    import torch

    return torch.accelerator.current_accelerator(check_available=True) or torch.device("cpu")


def seed_training(seed: int) -> np.random.Generator:
    """Seed PyTorch, and return a NumPy generator with the same seed."""
    import torch

    if not isinstance(seed, numbers.Integral) or not 0 <= seed < 2**63:
        raise OtinterpError(f"the seed must be a whole number from 0 to 2**63 - 1, not {seed!r}")
    torch.manual_seed(seed)
    return np.random.default_rng(seed)


def run_training(
    step: Callable[[int, float], float], budget: Budget, progress: Progress | None = None, *, start: int = 0
) -> History:
    """Call `step(number, fraction of the budget spent)`, which returns its loss, until the budget is spent.

    At least one step runs, and `start` is its number. Ctrl-C lets the current step finish and then returns,
    so the model is usable; so does a `KeyboardInterrupt` from `progress`. A second Ctrl-C raises at once.

    Raises:
        OtinterpError: If a loss is not finite.

    Example:
        >>> run_training(lambda number, spent: 1 - spent, Budget(steps=4)).losses
        [1.0, 0.75, 0.5, 0.25]
    """
    history, number, spent = History(), start, budget.spent(start)
    with _deferred_interrupt() as interrupt:
        while not history.losses or (spent < 1 and not interrupt.is_set()):
            history.losses.append(step(number, spent))
            if not math.isfinite(history.losses[-1]):
                raise OtinterpError(f"training diverged at step {number}; try another seed")
            number += 1
            spent = budget.spent(number)
            try:
                (progress or unreported)(spent)
            except KeyboardInterrupt:
                interrupt.set()
    history.interrupted = interrupt.is_set()
    return history


def export_onnx(
    module: torch.nn.Module,
    examples: Mapping[str, torch.Tensor],
    outputs: Sequence[str],
    free_axes: Mapping[str, Sequence[int]],
) -> bytes:
    """Trace a module on the CPU, and return it as an ONNX graph for `ModelFile.networks`.

    Args:
        module: Is left in evaluation mode, on the CPU.
        examples: A tensor for each argument of `forward`, in order, by the name that `Network` will take.
        outputs: The names of the results.
        free_axes: For each input or output, the axes whose length may vary.
    """
    import torch

    graph = io.BytesIO()
    with warnings.catch_warnings():
        # The newer exporter needs another package, takes seconds, and records the source files' paths.
        warnings.simplefilter("ignore", DeprecationWarning)
        torch.onnx.export(
            module.cpu().eval(),
            tuple(example.cpu() for example in examples.values()),
            graph,  # type: ignore[arg-type]
            input_names=list(examples),
            output_names=list(outputs),
            dynamic_axes={name: {axis: f"{name}_{axis}" for axis in free_axes[name]} for name in free_axes},
            opset_version=20,
            dynamo=False,
        )
    return graph.getvalue()


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """Yield an event that the first Ctrl-C sets instead of raising."""
    interrupt = threading.Event()
    if threading.current_thread() is not threading.main_thread():  # no other is sent signals
        yield interrupt
        return

    def handle(*_: object) -> None:
        if interrupt.is_set():
            raise KeyboardInterrupt
        interrupt.set()

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield interrupt
    finally:
        signal.signal(signal.SIGINT, previous)
