"""The best plan and the best bound that the sweeps have given so far. Neither improves at every sweep."""

import math

import numpy as np

from otinterp.errors import OtinterpError
from otinterp.runtime.parallel import Progress, subprogress
from otinterp.transport.bound import lower_bound
from otinterp.transport.meter import Meter
from otinterp.transport.plan import Entries, Plan
from otinterp.transport.problem import Problem, primal_value
from otinterp.transport.rounding import find_balance, find_warp, round_to_plan
from otinterp.transport.splitting import Splitting


class Best:
    """The plan is kept as its warp. Its entries are far larger, so they go before others are made."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.objective, self.bound = math.inf, 0.0
        self.warp = np.empty(0)
        self.parts: list[Entries] = []

    @property
    def is_settled(self) -> bool:
        return math.isfinite(self.objective) and self.problem.is_settled(self.objective, self.bound)

    def improve(self, state: Splitting, meter: Meter) -> None:
        """Draw bounds and plans from `state`, the likeliest first, until they are close enough."""
        problem = self.problem
        # Balancing the frames is vital when mass is dear, but harmful when it needs moves beyond `p`.
        balance_first = problem.reach == problem.frames - 1
        self.parts = []
        self._try_bound(problem, state.g, meter.spend(0.4))
        if not self.is_settled:
            self._try_plan(state, balance_first, meter.spend(1))
        if not self.is_settled:
            self._try_bound(problem.swapped(), state.f, meter.spend(0.4))
        if not self.is_settled and math.isfinite(problem.weight):
            self._try_plan(state, not balance_first, meter.spend(1))

    def plan(self, progress: Progress) -> Plan:
        if not self.warp.size:
            raise OtinterpError("the solver's numbers overflowed before it found a plan: try another beta")
        parts = self.parts or round_to_plan(self.problem, self.warp, progress)
        return self.problem.plan(parts, self.objective, self.bound)

    def _try_bound(self, problem: Problem, guess: np.ndarray, progress: Progress) -> None:
        self.bound = max(self.bound, lower_bound(problem, guess, progress))

    def _try_plan(self, state: Splitting, balanced: bool, progress: Progress) -> None:
        problem, self.parts = self.problem, []
        balance = None
        if balanced:
            balance = find_balance(
                state.delivered, state.collected.sum(axis=1), subprogress(progress, 0, 0.2)
            )
        warp = find_warp(problem, state.f, state.delivered, balance, subprogress(progress, 0.2, 0.3))
        parts = round_to_plan(problem, warp, subprogress(progress, 0.3, 0.9))
        if (objective := primal_value(problem, parts, subprogress(progress, 0.9, 1))) < self.objective:
            self.objective, self.warp, self.parts = objective, warp, parts
