"""The solver for `p > 0` and exact OT: how the ADMM starts, how `rho` adapts, and when it stops."""

import math

from otinterp.runtime.parallel import Progress
from otinterp.transport.admm_state import ADMMState, Residuals
from otinterp.transport.incumbent import Incumbent
from otinterp.transport.plan import Plan
from otinterp.transport.problem import Problem
from otinterp.transport.progress import ProgressEstimator

MAX_ITERATIONS = 1000
_POOLING, _MAX_COARSE_ITERATIONS = 8, 36
_MIN_COARSE_RHO = 1000.0  # below this, the coarse grid would only be fitting its own discretisation error
_MIN_RHO = 10.0  # below this, iterations overshoot, unless the KL weight is as small
_MIN_STALL_ITERATIONS = 120  # before a solve may count as stalled
_CHECK_COST, _USUAL_COST = 3, 11  # the time of a check of the gap and of a whole solve, in iterations


def solve_by_admm(problem: Problem, progress: Progress) -> Plan:
    """Run the ADMM, first on a coarse grid, until the duality gap is within the tolerance or stalls."""
    estimator = ProgressEstimator(progress, _USUAL_COST)
    incumbent = Incumbent(problem)
    _search(problem, incumbent, estimator)  # its state is freed before the plan is made
    return incumbent.plan(estimator.rest())


def _search(problem: Problem, incumbent: Incumbent, estimator: ProgressEstimator) -> None:
    """Iterate, and improve `incumbent` whenever the gap is predicted to have closed."""
    state, rho = _start(problem, estimator)
    min_rho = min(_MIN_RHO, problem.kl_weight / 10)
    gaps: dict[int, float] = {}  # by the number of iterations done
    done, next_check = 0, 2
    while done < MAX_ITERATIONS:
        residuals = state.iterate(rho, estimator.spend(1))
        if not state.is_finite():
            return
        rho = min(max(rho * _rho_factor(residuals, done), min_rho), problem.kl_weight)
        done += 1
        if done < next_check:
            continue
        incumbent.improve(state, estimator)
        gaps[done] = incumbent.objective - incumbent.bound
        if incumbent.is_converged or _has_stalled(gaps):
            return
        needed = _iterations_needed(1 - incumbent.bound / incumbent.objective, problem.tolerance, done)
        next_check = done + min(needed, max(done, 5))
        estimator.expect(2 * (needed + _CHECK_COST))


def _start(problem: Problem, estimator: ProgressEstimator) -> tuple[ADMMState, float]:
    """Return a first state and its `rho`. Long moves take many iterations, so a coarse grid finds them."""
    rho = min(max(problem.bins**2 + problem.frames**2, _MIN_RHO), problem.kl_weight)
    state = ADMMState(problem)
    if rho > _MIN_COARSE_RHO and problem.bins >= 8 * _POOLING:
        coarse, last_rho = _solve_coarsely(problem, rho, estimator)
        if coarse.is_finite():
            state.warm_start(coarse, estimator.spend(0.2))
            return state, min(max(last_rho, 2 * _MIN_COARSE_RHO), problem.kl_weight)
    state.cold_start(estimator.spend(0.1))
    return state, rho


def _solve_coarsely(problem: Problem, rho: float, estimator: ProgressEstimator) -> tuple[ADMMState, float]:
    """Iterate with pooled bins until the residuals are small. Return the state and the last `rho`."""
    coarse = ADMMState(problem, _POOLING)
    coarse.cold_start(estimator.spend(0.1))
    for done in range(_MAX_COARSE_ITERATIONS):
        residuals = coarse.iterate(rho, estimator.spend(1 / _POOLING))
        rho = min(max(rho * _rho_factor(residuals, done), _MIN_COARSE_RHO), problem.kl_weight)
        threshold = 1e-2 if rho == _MIN_COARSE_RHO else 1e-5  # a large rho keeps every update small
        if sum(residuals) < threshold or not coarse.is_finite():
            break
    return coarse, rho


def _rho_factor(residuals: Residuals, done: int) -> float:
    """Balance the residuals: raise `rho` while the primal one dominates, and lower it while the dual does.

    The factor tends to 1 with the iterations done, or `rho` would oscillate for ever.
    """
    imbalance = 0.6 * residuals.primal / max(residuals.dual, 1e-300)
    return min(max(imbalance**0.6, 0.6), 4) ** min(10 / (done + 1), 1)


def _iterations_needed(gap: float, tolerance: float, done: int) -> int:
    """Predict the iterations left: early ones each take about a third off the gap, and later ones less."""
    return math.ceil(math.log(gap / tolerance) * max(3, done / 4)) + 1 + done // 10


def _has_stalled(gaps: dict[int, float]) -> bool:
    """Tell whether the latter half of the iterations took less than a fifth off the gap."""
    done = max(gaps)
    return done >= _MIN_STALL_ITERATIONS and gaps[done] >= 0.8 * gaps[max(k for k in gaps if k <= done / 2)]
