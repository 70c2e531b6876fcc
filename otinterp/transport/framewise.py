"""The solver for `p = 0`: no mass leaves its frame, so each frame is a 1-D problem of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from otinterp.runtime.parallel import Progress
from otinterp.transport.batches import map_rows
from otinterp.transport.coupling import marginal, monotone_coupling
from otinterp.transport.plan import Entries, Plan
from otinterp.transport.problem import Problem, accumulate, dual_value, kl_divergence
from otinterp.transport.uot_1d import solve_uot_1d


class _PackedEntries:
    """A monotone coupling in half the memory: its points never fall, and their steps mostly fit in a byte."""

    def __init__(self, entries: Entries, first_point: int) -> None:
        steps = np.diff([entries.source, entries.target], prepend=np.int32(0))
        self._steps = steps.astype(np.min_scalar_type(steps.max(initial=0)))
        self._mass, self._first_point = entries.mass, first_point

    def unpack(self) -> Entries:
        source, target = (steps.cumsum(dtype=np.int32) + self._first_point for steps in self._steps)
        return Entries(source, target, self._mass)


@dataclass(frozen=True, eq=False)
class _PackedPlan:
    """`Plan.parts`, unpacked a batch at a time."""

    batches: Sequence[_PackedEntries]

    def __iter__(self) -> Iterator[Entries]:
        return (batch.unpack() for batch in self.batches)


def solve_framewise(problem: Problem, progress: Progress) -> Plan:
    """Solve each frame exactly by 1-D unbalanced OT, and sum the frames' primal and dual values."""
    weight = problem.kl_weight

    def solve_frames(frames: slice) -> tuple[_PackedEntries, float, float]:
        a, b = problem.a(frames), problem.b(frames)
        f, g = solve_uot_1d(np.log(a), np.log(b), weight, weight, problem.bins)
        entries = monotone_coupling(marginal(a, f, weight), marginal(b, g, weight))
        x, y = np.zeros_like(a), np.zeros_like(b)
        cost = accumulate(*entries, x, y)
        objective = cost + weight * (kl_divergence(x, a) + kl_divergence(y, b))
        return _PackedEntries(entries, frames.start * problem.bins), objective, dual_value(f, g, a, b, weight)

    parts, objectives, bounds = zip(*map_rows(solve_frames, problem.shape, progress), strict=True)
    return problem.plan(_PackedPlan(parts), sum(objectives), sum(bounds))
