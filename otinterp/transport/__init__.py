"""Optimal transport between two grids of mass. Nothing here knows about audio."""

from otinterp.transport.plan import Plan
from otinterp.transport.solving import METHODS, SolverSettings, solve

__all__ = ["METHODS", "Plan", "SolverSettings", "solve"]
