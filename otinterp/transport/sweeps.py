"""`p > 0`: sweep on a coarse grid, then on the true one, until the best plan is proven good enough."""

import math

from otinterp.runtime.parallel import Progress
from otinterp.transport.best import Best
from otinterp.transport.meter import Meter
from otinterp.transport.plan import Plan
from otinterp.transport.problem import Problem
from otinterp.transport.splitting import Residuals, Splitting

MOST_SWEEPS = 1000
_POOLING, _COARSE_SWEEPS = 8, 36
_COARSE_RHO = 1000.0  # below this, the coarse grid would only be fitting its own coarseness
_LEAST_RHO = 10.0  # below this, sweeps overshoot, unless beta is as small
_PATIENCE = 120  # sweeps before a solve may count as stalled
_CHECK_COST, _USUAL_COST = 3, 11  # of a check and of a whole solve, in sweeps


def solve_by_sweeps(problem: Problem, progress: Progress) -> Plan:
    meter = Meter(progress, _USUAL_COST)
    best = Best(problem)
    _search(problem, best, meter)
    return best.plan(meter.rest())


def _search(problem: Problem, best: Best, meter: Meter) -> None:
    """Sweep and check in turn, until the gap is closed or has stopped closing."""
    state, rho = _start(problem, meter)
    least_rho = min(_LEAST_RHO, problem.weight / 10)
    gaps: dict[int, float] = {}  # by the number of sweeps done
    done, next_check = 0, 2
    while done < MOST_SWEEPS:
        residuals = state.sweep(rho, meter.spend(1))
        if not state.is_finite():
            return
        rho = min(max(rho * _rho_factor(residuals, done), least_rho), problem.weight)
        done += 1
        if done < next_check:
            continue
        best.improve(state, meter)
        gaps[done] = best.objective - best.bound
        if best.is_settled or _has_stalled(gaps):
            return
        needed = _sweeps_needed(1 - best.bound / best.objective, problem.tolerance, done)
        next_check = done + min(needed, max(done, 5))
        meter.expect(2 * (needed + _CHECK_COST))


def _start(problem: Problem, meter: Meter) -> tuple[Splitting, float]:
    """A first state and its `rho`. Long moves take many sweeps to find, so a coarse grid finds them."""
    rho = min(max(problem.bins**2 + problem.frames**2, _LEAST_RHO), problem.weight)
    state = Splitting(problem)
    if rho > _COARSE_RHO and problem.bins >= 8 * _POOLING:
        coarse, last_rho = _sweep_coarsely(problem, rho, meter)
        if coarse.is_finite():
            state.start_from(coarse, meter.spend(0.2))
            return state, min(max(last_rho, 2 * _COARSE_RHO), problem.weight)
    state.start_afresh(meter.spend(0.1))
    return state, rho


def _sweep_coarsely(problem: Problem, rho: float, meter: Meter) -> tuple[Splitting, float]:
    coarse = Splitting(problem, _POOLING)
    coarse.start_afresh(meter.spend(0.1))
    for done in range(_COARSE_SWEEPS):
        residuals = coarse.sweep(rho, meter.spend(1 / _POOLING))
        rho = min(max(rho * _rho_factor(residuals, done), _COARSE_RHO), problem.weight)
        at_rest = 1e-2 if rho == _COARSE_RHO else 1e-5  # a large rho takes small strides
        if sum(residuals) < at_rest or not coarse.is_finite():
            break
    return coarse, rho


def _rho_factor(residuals: Residuals, done: int) -> float:
    """Raise `rho` while the moves disagree, and lower it, for longer strides, while they drift together.

    The steering fades with the sweeps done, or `rho` would swing for ever.
    """
    imbalance = 0.6 * residuals.disagreement / max(residuals.change, 1e-300)
    return min(max(imbalance**0.6, 0.6), 4) ** min(10 / (done + 1), 1)


def _sweeps_needed(gap: float, tolerance: float, done: int) -> int:
    """A guess: at first each sweep takes about a third off the gap, and later ones take less."""
    return math.ceil(math.log(gap / tolerance) * max(3, done / 4)) + 1 + done // 10


def _has_stalled(gaps: dict[int, float]) -> bool:
    """Whether the latter half of the sweeps took less than a fifth off the gap."""
    done = max(gaps)
    return done >= _PATIENCE and gaps[done] >= 0.8 * gaps[max(k for k in gaps if k <= done / 2)]
