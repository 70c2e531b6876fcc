"""Optimal transport between two grids of mass. Nothing here knows about audio. docs/solver.md explains it.

Inside this package arrays are `(frames, bins)`, and costs are in squared grid units. The symbols are:

    a, b   the source's and the target's masses
    P      the plan: `P[i, j]` is the mass that goes from point `i` to point `j`
    x, y   its marginals, `P 1` and `Pᵀ 1`
    f, g   the potentials: the dual variables of those marginals
"""

from otinterp.transport.plan import Plan
from otinterp.transport.solving import METHODS, SolverSettings, solve

__all__ = ["METHODS", "Plan", "SolverSettings", "solve"]
