"""The solver for `p = 0`: no mass leaves its frame, so each frame is a 1-D problem of its own."""

import numpy as np

from otinterp.runtime.parallel import Progress
from otinterp.transport.batches import map_rows
from otinterp.transport.coupling import marginal, monotone_coupling
from otinterp.transport.plan import Entries, Plan
from otinterp.transport.problem import Problem, accumulate, dual_value, kl_divergence
from otinterp.transport.uot_1d import solve_uot_1d


def solve_framewise(problem: Problem, progress: Progress) -> Plan:
    """Solve each frame exactly by 1-D unbalanced OT, and sum the frames' primal and dual values."""
    weight = problem.kl_weight

    def solve_frames(frames: slice) -> tuple[Entries, float, float]:
        a, b = problem.a(frames), problem.b(frames)
        f, g = solve_uot_1d(np.log(a), np.log(b), weight, weight, problem.bins)
        entries = monotone_coupling(marginal(a, f, weight), marginal(b, g, weight))
        x, y = np.zeros_like(a), np.zeros_like(b)
        cost = accumulate(*entries, x, y)
        objective = cost + weight * (kl_divergence(x, a) + kl_divergence(y, b))
        for points in (entries.source, entries.target):
            points += frames.start * problem.bins
        return entries, objective, dual_value(f, g, a, b, weight)

    parts, objectives, bounds = zip(*map_rows(solve_frames, problem.shape, progress), strict=True)
    return problem.plan(parts, sum(objectives), sum(bounds))
