"""`p = 0`: no mass leaves its frame, so each frame is one exact line problem."""

import numpy as np

from otinterp.parallel import Progress, parallel_map
from otinterp.transport.coupling import carried, couple_in_order
from otinterp.transport.line import line_spans, solve_lines
from otinterp.transport.plan import Entries, Plan
from otinterp.transport.problem import Problem, dual_value, primal_value


def solve_framewise(problem: Problem, progress: Progress) -> Plan:
    def solve_frames(frames: slice) -> tuple[Entries, float, float]:
        a, b = problem.within(frames).masses()
        weight = problem.weight
        f, g = solve_lines(np.log(a), np.log(b), weight, weight, problem.bins)
        entries = couple_in_order(carried(a, f, weight), carried(b, g, weight))
        objective = primal_value([entries], a, b, weight)
        for points in (entries.source, entries.target):
            points += frames.start * problem.bins
        return entries, objective, dual_value(f, g, a, b, weight)

    solved = parallel_map(solve_frames, line_spans(problem.frames, problem.bins), progress)
    parts, objectives, bounds = zip(*solved, strict=True)
    return problem.plan(parts, sum(objectives), sum(bounds))
