"""`p = 0`: no mass leaves its frame, so each frame is one exact line problem."""

import numpy as np

from otinterp.runtime.parallel import Progress
from otinterp.transport.batches import map_rows
from otinterp.transport.coupling import carried, couple_in_order
from otinterp.transport.line import solve_lines
from otinterp.transport.plan import Entries, Plan
from otinterp.transport.problem import Problem, divergence, dual_value, tally


def solve_framewise(problem: Problem, progress: Progress) -> Plan:
    weight = problem.weight

    def solve_frames(frames: slice) -> tuple[Entries, float, float]:
        a, b = problem.a(frames), problem.b(frames)
        f, g = solve_lines(np.log(a), np.log(b), weight, weight, problem.bins)
        entries = couple_in_order(carried(a, f, weight), carried(b, g, weight))
        sent, received = np.zeros_like(a), np.zeros_like(b)
        cost = tally(*entries, sent, received)
        objective = cost + weight * (divergence(sent, a) + divergence(received, b))
        for points in (entries.source, entries.target):
            points += frames.start * problem.bins
        return entries, objective, dual_value(f, g, a, b, weight)

    parts, objectives, bounds = zip(*map_rows(solve_frames, problem.shape, progress), strict=True)
    return problem.plan(parts, sum(objectives), sum(bounds))
