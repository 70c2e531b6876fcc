"""The entry point: check the arguments, and choose a solver."""

import math
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from otinterp.errors import OtinterpError
from otinterp.runtime.machine import require_memory
from otinterp.runtime.parallel import Progress, unreported
from otinterp.transport.admm import solve_by_admm
from otinterp.transport.framewise import solve_framewise
from otinterp.transport.majorisation import solve_by_majorisation
from otinterp.transport.plan import Plan
from otinterp.transport.problem import Problem
from otinterp.transport.simplex import solve_by_simplex

METHODS = ("auto", "mm", "emd")
_MIN_BETA, _MAX_BETA = 1e-12, 1e9


@dataclass(frozen=True)
class SolverSettings:
    """The options of `solve`, checked. Their defaults are set here and nowhere else."""

    beta: float = 1.0
    p: float = 0
    method: str = "auto"
    tolerance: float = 0.01

    def __post_init__(self) -> None:
        beta, p, method = self.beta, self.p, self.method
        if not isinstance(beta, Real) or not (_MIN_BETA <= beta <= _MAX_BETA or beta == math.inf):
            raise OtinterpError(f"beta must be a positive number from 1e-12 to 1e9, or inf, not {beta!r}")
        if not isinstance(p, Real) or not (p == math.inf or (p >= 0 and p % 1 == 0)):
            raise OtinterpError(f"p must be a whole number of frames from 0 up, or inf, not {p!r}")
        if not isinstance(self.tolerance, Real) or not 0 < self.tolerance < 1:
            raise OtinterpError(f"tolerance must be above 0 and below 1, not {self.tolerance!r}")
        if method not in METHODS:
            raise OtinterpError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
        if beta == math.inf and p != math.inf:
            raise OtinterpError(
                f"beta = inf with p = {p:g} may have no solution: set p to inf too, or use a finite beta"
            )
        if method == "emd" and beta != math.inf:
            raise OtinterpError('method "emd" solves exact OT only: set beta and p to inf')
        if method == "mm" and beta == math.inf:
            raise OtinterpError('method "mm" needs a finite beta: for exact OT use "auto" or "emd"')

    def scaled(self, factor: float) -> "SolverSettings":
        """Return these settings with `beta` multiplied by `factor`, and clipped to its range."""
        if self.beta == math.inf:
            return self
        return replace(self, beta=min(max(self.beta * factor, _MIN_BETA), _MAX_BETA))

    @property
    def bytes_per_bin(self) -> int:
        """The peak memory of a solve, per time-frequency bin. "emd" checks its matrix besides."""
        if self.method == "auto":
            return 28 if self.p == 0 else 120
        return 180

    def solve(self, source: np.ndarray, target: np.ndarray, progress: Progress) -> Plan:
        """Solve between `(frames, bins)` arrays of one shape: finite, non-negative and not all zero."""
        if source.size >= 2**31:
            raise OtinterpError(f"the grid has {source.size:,} points, and the limit is 2³¹")
        require_memory(self.bytes_per_bin * source.size, "this solve")
        totals = float(source.sum(dtype=float)), float(target.sum(dtype=float))
        max_shift = int(min(self.p, len(source) - 1))
        problem = Problem(source, target, totals, float(self.beta), max_shift, float(self.tolerance))
        auto = solve_framewise if max_shift == 0 and self.beta != math.inf else solve_by_admm
        solver = {"auto": auto, "mm": solve_by_majorisation, "emd": solve_by_simplex}[self.method]
        plan = solver(problem, progress)
        progress(1.0)
        return plan


def solve(
    a: ArrayLike,
    b: ArrayLike,
    *,
    beta: float = SolverSettings.beta,
    p: float = SolverSettings.p,
    method: str = SolverSettings.method,
    tolerance: float = SolverSettings.tolerance,
    progress: Progress | None = None,
) -> Plan:
    """Solve unbalanced optimal transport from `a` to `b`, with a limit on moves in time.

    Finds the plan `P >= 0` that minimises

        <C, P> + beta KL(P 1 | a) + beta KL(Pᵀ 1 | b)

    `P[i, j]` is the mass that goes from time-frequency point `i` to point `j`. Its cost `C[i, j]` is
    `(Δbin² + Δframe²) / (bins − 1)²` up to `p` frames away, and infinite beyond. `KL(x | y)` is
    `Σ x log(x / y) - x + y`. This is equation 8 of Valdivia, Renaud, Cazelles and Févotte, "Audio signal
    interpolation using optimal transportation of spectrograms" (arXiv 2502.15430).

    Args:
        a, b: Non-negative `(bins, frames)` arrays of one shape. Each is normalised to sum 1.
        beta: The weight of the penalty on creating or losing mass. `beta = p = inf` is exact OT (equation 4).
        p: The most frames that mass may move, or `inf`.
        method: `"auto"` is exact 1-D transport of each frame at `p = 0`, and ADMM otherwise. `"mm"` is the
            paper's majorisation-minimisation, with its own stopping rule. `"emd"` is POT's network simplex.
        tolerance: The relative duality gap at which ADMM stops.
        progress: Is called with the fraction done, and cancels the solve by raising.

    Returns:
        The plan, with its objective and a lower bound on the optimum.

    Raises:
        OtinterpError: If an argument is invalid, the solve would not fit in memory, or no plan was found.

    Example:
        One peak moves across all bins, at a cost of 1. The share `exp(-1 / 2 beta)` of its mass goes.

        >>> import otinterp
        >>> plan = otinterp.solve([[1], [0], [0]], [[0], [0], [1]], beta=1)
        >>> print(f"{plan.to_sparse().sum():.3f} moves, and the objective is {plan.objective:.3f}")
        0.607 moves, and the objective is 0.787
    """
    settings = SolverSettings(beta, p, method, tolerance)
    a, b = _checked_masses(a, "a"), _checked_masses(b, "b")
    if a.shape != b.shape:
        raise OtinterpError(f"a and b must have one shape, not {a.shape} and {b.shape}")
    return settings.solve(a.T, b.T, progress or unreported)


def _checked_masses(given: ArrayLike, name: str) -> np.ndarray:
    try:
        masses = np.asarray(given)
    except ValueError:
        raise OtinterpError(f"{name} must be a (bins, frames) array, and its rows differ in length") from None
    if masses.dtype.kind not in "fiub" or masses.ndim != 2 or not masses.size:
        raise OtinterpError(f"{name} must be a real (bins, frames) array, not {masses.dtype} {masses.shape}")
    least, total = masses.min(), masses.sum(dtype=float)
    if not np.isfinite(total):
        raise OtinterpError(f"{name} holds NaN or infinite values")
    if least < 0:
        raise OtinterpError(f"{name} holds negative values")
    if total == 0:
        raise OtinterpError(f"{name} holds no mass: it is all zeros")
    return masses
