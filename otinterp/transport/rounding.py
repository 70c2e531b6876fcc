"""From the sweeps' state, which is only nearly consistent, to a true plan.

The move in time is kept as a warp of each bin: frame `t` is given the stretch of the source from
`warp[t, bin]` to `warp[t + 1, bin]`, counted in frames. Each frame is then solved exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from otinterp.runtime.parallel import Progress, parallel_map
from otinterp.transport.batches import batches, map_columns
from otinterp.transport.coupling import carried, couple_in_order
from otinterp.transport.line import solve_lines
from otinterp.transport.plan import Entries
from otinterp.transport.problem import EMPTY, Problem

_BALANCING_STEPS = 200


class Balance(NamedTuple):
    """By frame: a gain, the share then kept, and the frame's share of all that is not kept."""

    gains: np.ndarray
    kept: np.ndarray
    refunds: np.ndarray

    def apply(self, lines: np.ndarray) -> np.ndarray:
        lines = lines * self.gains
        return lines * self.kept + (lines * (1 - self.kept)).sum(axis=1, keepdims=True) * self.refunds


def find_balance(between: np.ndarray, frame_sums: np.ndarray, progress: Progress) -> Balance:
    """Bring frames to `frame_sums` while bins keep their own: Sinkhorn's iteration, then an exact repair."""
    bin_sums = between.sum(axis=0)
    frame_sums = frame_sums * (bin_sums.sum() / frame_sums.sum())
    gains, reached = np.ones(len(between)), frame_sums
    for step in range(_BALANCING_STEPS):
        progress(step / _BALANCING_STEPS)
        gains *= frame_sums / reached
        by_bin = bin_sums / np.einsum("fb,f->b", between, gains)  # BLAS would vary with its threads
        reached = gains * np.einsum("fb,b->f", between, by_bin)
        if np.abs(reached - frame_sums).sum() < 1e-9:
            break
    lack = np.maximum(frame_sums - reached, EMPTY)
    return Balance(gains, np.minimum(frame_sums / reached, 1), lack / lack.sum())


def find_warp(
    problem: Problem, f: np.ndarray, between: np.ndarray, balance: Balance | None, progress: Progress
) -> np.ndarray:
    """The warp that turns the mass sent under the potential `f` into `between`."""
    edges = np.arange(problem.frames + 1.0)
    warp = np.empty((edges.size, problem.bins))

    def warp_bins(bins: slice) -> None:
        sent = carried(problem.a(np.s_[:, bins]), f[:, bins], problem.weight).T + EMPTY
        arrived = balance.apply(between.T[bins]) if balance else between.T[bins]
        pairs = zip(_running_shares(arrived), _running_shares(sent), strict=True)
        cuts = [np.interp(wanted, had, edges) for wanted, had in pairs]
        warp.T[bins] = np.clip(cuts, edges - problem.reach, edges + problem.reach)

    map_columns(warp_bins, problem.shape, progress)
    warp[0], warp[-1] = 0, problem.frames
    return warp


def follow_warp(mass: np.ndarray, warp: np.ndarray) -> np.ndarray:
    """What `mass` becomes once it has moved in time."""
    frame, bin_ = np.minimum(warp.astype(int), len(mass) - 1), np.arange(mass.shape[1])
    so_far = np.cumsum(mass, axis=0)[frame, bin_] - mass[frame, bin_] * (frame + 1 - warp)
    return np.diff(so_far, axis=0)


def round_to_plan(problem: Problem, warp: np.ndarray, progress: Progress) -> list[Entries]:
    """The best entries that follow `warp`, in parts that cover whole target frames, in order."""
    bins, weight = problem.bins, problem.weight

    def solve_frames(frames: slice) -> Entries:
        origin, point, mass = _arrivals(problem, warp, frames)
        wanted = problem.b(frames)
        if math.isfinite(weight):
            offered = np.maximum(np.bincount(point, mass, wanted.size), EMPTY).reshape(wanted.shape)
            f, g = solve_lines(np.log(offered), np.log(wanted), weight, weight, bins)
            mass, wanted = carried(mass, f.ravel()[point], weight), carried(wanted, g, weight)
        starts = np.searchsorted(point, np.arange(0, wanted.size + 1, bins))
        piece, target, mass = couple_in_order(mass, wanted, starts)
        return Entries(origin[piece], target + frames.start * bins, mass)

    pieces_a_frame = bins + np.diff(warp.sum(axis=1)).round().astype(int)
    return parallel_map(solve_frames, batches(pieces_a_frame), progress)


def _running_shares(lines: np.ndarray) -> np.ndarray:
    totals = np.pad(np.cumsum(lines, axis=1), ((0, 0), (1, 0)))
    return totals / totals[:, -1:]


def _arrivals(problem: Problem, warp: np.ndarray, frames: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each piece of the source that lands in `frames`: its origin, its point among theirs, and its mass."""
    begin, end = warp[:-1][frames].ravel(), warp[1:][frames].ravel()
    first = begin.astype(np.int32)
    counts = np.maximum(np.ceil(end).astype(np.int32) - first, 0)
    point = np.repeat(np.arange(counts.size, dtype=np.int32), counts)
    from_frame = np.arange(point.size) + (first + counts - np.cumsum(counts))[point]
    to_frame, bin_ = np.divmod(point, problem.bins)
    share = np.minimum(end[point], from_frame + 1) - np.maximum(begin[point], from_frame)
    toll = np.exp((to_frame + frames.start - from_frame) ** 2 / -problem.weight)
    origin = (from_frame * problem.bins + bin_).astype(np.int32)
    return origin, point, share * toll * problem.a((from_frame, bin_))
