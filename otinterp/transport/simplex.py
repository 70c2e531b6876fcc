"""Exact OT as the paper computes it: POT's network simplex, on the whole cost matrix."""

import warnings

import numpy as np

from otinterp.errors import OtinterpError
from otinterp.runtime.machine import require_memory
from otinterp.runtime.parallel import Progress
from otinterp.transport.bound import c_transform
from otinterp.transport.plan import Entries, Plan
from otinterp.transport.problem import MIN_MASS, Problem, dual_value, primal_value

MAX_PIVOTS = 2**31 - 1
_BYTES_PER_PAIR = 42  # the costs, the plan and POT's arcs
_OPTIMAL = 1  # POT's result code


def solve_by_simplex(problem: Problem, progress: Progress) -> Plan:
    """Solve exact OT between the non-empty points with `ot.emd`, and bound it by POT's own potential."""
    a, b = problem.a(), problem.b()
    sources, targets = (np.flatnonzero(x > MIN_MASS).astype(np.int32) for x in (a, b))
    work = f'method "emd" on {sources.size:,} by {targets.size:,} points (method "auto" needs far less)'
    require_memory(_BYTES_PER_PAIR * sources.size * targets.size, work)
    import ot

    progress(0.0)
    costs = ot.dist(*(np.column_stack(np.divmod(k, problem.bins)).astype(float) for k in (sources, targets)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # POT only warns when it gives up
        dense, log = ot.emd(a.flat[sources], b.flat[targets], costs, numItermax=MAX_PIVOTS, log=True)
    if log["result_code"] != _OPTIMAL:
        raise OtinterpError(f'POT stopped short of the optimum; try method "auto". It says: {log["warning"]}')
    i, j = np.nonzero(dense)
    parts = [Entries(sources[i], targets[j], dense[i, j].astype(np.float32))]
    g = np.full(b.shape, log["v"].min() - problem.bins**2 - problem.frames**2)  # empty points never bind
    g.flat[targets] = log["v"]
    bound = dual_value(c_transform(g, problem.max_shift), g, a, b, problem.kl_weight)
    return problem.plan(parts, primal_value(problem, parts), bound)
