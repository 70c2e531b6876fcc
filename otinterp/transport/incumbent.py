"""The best plan and the best lower bound so far. Neither improves at every ADMM iteration."""

import math

import numpy as np

from otinterp.errors import OtinterpError
from otinterp.runtime.parallel import Progress, subprogress
from otinterp.transport.admm_state import ADMMState
from otinterp.transport.bound import lower_bound
from otinterp.transport.plan import Entries, Plan
from otinterp.transport.problem import Problem, primal_value
from otinterp.transport.progress import ProgressEstimator
from otinterp.transport.rounding import find_balance, find_edges, round_to_plan


class Incumbent:
    """The two sides of the duality gap.

    Attributes:
        objective, bound: The lowest primal value and the highest dual value seen, in squared grid units.
        edges: The best plan's move in time (see `rounding`), from which its entries can be made again.
        parts: Those entries, or none. They are large, so they are dropped before another plan is tried.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.objective, self.bound = math.inf, 0.0
        self.edges = np.empty(0)
        self.parts: list[Entries] = []

    @property
    def is_converged(self) -> bool:
        return math.isfinite(self.objective) and self.problem.is_converged(self.objective, self.bound)

    def improve(self, state: ADMMState, estimator: ProgressEstimator) -> None:
        """Try up to two bounds and two plans from `state`, the likeliest first, until the gap is closed."""
        problem = self.problem
        # Balancing the frames is vital at a large beta, but harmful when it needs moves beyond `p`.
        balance_first = problem.max_shift == problem.frames - 1
        self.parts = []
        self._try_bound(problem, state.g, estimator.spend(0.4))
        if not self.is_converged:
            self._try_plan(state, balance_first, estimator.spend(1))
        if not self.is_converged:
            self._try_bound(problem.swapped(), state.f, estimator.spend(0.4))
        if not self.is_converged and math.isfinite(problem.kl_weight):
            self._try_plan(state, not balance_first, estimator.spend(1))

    def plan(self, progress: Progress) -> Plan:
        """Return the best plan, making its entries again if they were dropped."""
        if not self.edges.size:
            raise OtinterpError("the solver's numbers overflowed before it found a plan: try another beta")
        parts = self.parts or round_to_plan(self.problem, self.edges, progress)
        return self.problem.plan(parts, self.objective, self.bound)

    def _try_bound(self, problem: Problem, guess: np.ndarray, progress: Progress) -> None:
        self.bound = max(self.bound, lower_bound(problem, guess, progress))

    def _try_plan(self, state: ADMMState, balanced: bool, progress: Progress) -> None:
        problem, self.parts = self.problem, []
        balance = None
        if balanced:
            balance = find_balance(state.u, state.v.sum(axis=1), subprogress(progress, 0, 0.2))
        edges = find_edges(problem, state.f, state.u, balance, subprogress(progress, 0.2, 0.3))
        parts = round_to_plan(problem, edges, subprogress(progress, 0.3, 0.9))
        if (objective := primal_value(problem, parts, subprogress(progress, 0.9, 1))) < self.objective:
            self.objective, self.edges, self.parts = objective, edges, parts
