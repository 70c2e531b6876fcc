"""Rounding the ADMM's state, in which `u` and `v` agree only nearly, to a feasible plan.

The move in time is a monotone coupling within each bin, kept as `(frames + 1, bins)` *edges*: frame `t`
receives the source from `edges[t, bin]` to `edges[t + 1, bin]`, in fractional frames. Given the edges, each
frame's move in frequency is solved exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from otinterp.runtime.parallel import Progress, parallel_map
from otinterp.transport.batches import batches, map_columns
from otinterp.transport.coupling import marginal, monotone_coupling
from otinterp.transport.plan import Entries
from otinterp.transport.problem import MIN_MASS, Problem
from otinterp.transport.uot_1d import solve_uot_1d

_MAX_SINKHORN_ITERATIONS = 200


class Balance(NamedTuple):
    """A correction of the frames' totals. Each attribute is `(frames,)`.

    Attributes:
        gains: Sinkhorn's scaling.
        kept: The share that a frame keeps after scaling: below 1 if it still has too much.
        deficits: The frame's share of all the mass that is not kept.
    """

    gains: np.ndarray
    kept: np.ndarray
    deficits: np.ndarray

    def apply(self, masses: np.ndarray) -> np.ndarray:
        """Correct `(bins, frames)` masses, up to a factor on each bin."""
        masses = masses * self.gains
        return masses * self.kept + (masses * (1 - self.kept)).sum(axis=1, keepdims=True) * self.deficits


class _Pieces(NamedTuple):
    """The entries of a move in time. `origin` is a point of the grid, and `arrival` a point of the batch."""

    origin: np.ndarray
    arrival: np.ndarray
    mass: np.ndarray


def find_balance(u: np.ndarray, frame_sums: np.ndarray, progress: Progress) -> Balance:
    """Find the correction that gives `(frames, bins)` masses these frame totals, and keeps each bin's total.

    Sinkhorn's matrix scaling does most of it, and the excess that is left goes to the frames that lack mass.
    """
    bin_sums = u.sum(axis=0)
    frame_sums = frame_sums * (bin_sums.sum() / frame_sums.sum())
    gains, reached = np.ones(len(u)), frame_sums
    for done in range(_MAX_SINKHORN_ITERATIONS):
        progress(done / _MAX_SINKHORN_ITERATIONS)
        gains *= frame_sums / reached
        bin_gains = bin_sums / np.einsum("fb,f->b", u, gains)  # BLAS would vary with its threads
        reached = gains * np.einsum("fb,b->f", u, bin_gains)
        if np.abs(reached - frame_sums).sum() < 1e-9:
            break
    deficits = np.maximum(frame_sums - reached, MIN_MASS)
    return Balance(gains, np.minimum(frame_sums / reached, 1), deficits / deficits.sum())


def find_edges(
    problem: Problem, f: np.ndarray, u: np.ndarray, balance: Balance | None, progress: Progress
) -> np.ndarray:
    """Couple the source marginal that `f` implies to `u`, by matching each bin's cumulative distributions.

    Returns:
        `(frames + 1, bins)` edges, none more than `max_shift` frames from its own index.
    """
    unmoved = np.arange(problem.frames + 1.0)
    edges = np.empty((unmoved.size, problem.bins))

    def couple_bins(bins: slice) -> None:
        before = marginal(problem.a(np.s_[:, bins]), f[:, bins], problem.kl_weight).T + MIN_MASS
        after = balance.apply(u.T[bins]) if balance else u.T[bins]
        pairs = zip(_cumulative_shares(after), _cumulative_shares(before), strict=True)
        quantiles = [np.interp(levels, cumulative, unmoved) for levels, cumulative in pairs]
        edges.T[bins] = np.clip(quantiles, unmoved - problem.max_shift, unmoved + problem.max_shift)

    map_columns(couple_bins, problem.shape, progress)
    edges[0], edges[-1] = 0, problem.frames
    return edges


def move_in_time(mass: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return the `(frames, bins)` sums of `mass` between consecutive edges."""
    frame, bin_ = np.minimum(edges.astype(int), len(mass) - 1), np.arange(mass.shape[1])
    cumulative = np.cumsum(mass, axis=0)[frame, bin_] - mass[frame, bin_] * (frame + 1 - edges)
    return np.diff(cumulative, axis=0)


def round_to_plan(problem: Problem, edges: np.ndarray, progress: Progress) -> list[Entries]:
    """Return the best entries that move in time as `edges` say, in parts of whole target frames, in order."""
    bins, weight = problem.bins, problem.kl_weight

    def solve_frames(frames: slice) -> Entries:
        origin, arrival, x = _pieces(problem, edges, frames)
        y = problem.b(frames)
        if math.isfinite(weight):
            arrived = np.maximum(np.bincount(arrival, x, y.size), MIN_MASS).reshape(y.shape)
            f, g = solve_uot_1d(np.log(arrived), np.log(y), weight, weight, bins)
            x, y = marginal(x, f.ravel()[arrival], weight), marginal(y, g, weight)
        frame_starts = np.searchsorted(arrival, np.arange(0, y.size + 1, bins))
        piece, target, mass = monotone_coupling(x, y, frame_starts)
        return Entries(origin[piece], target + frames.start * bins, mass)

    pieces_per_frame = bins + np.diff(edges.sum(axis=1)).round().astype(int)
    return parallel_map(solve_frames, batches(pieces_per_frame), progress)


def _cumulative_shares(rows: np.ndarray) -> np.ndarray:
    """Return the `(rows, n + 1)` cumulative distributions, from 0 to 1, of `(rows, n)` masses."""
    totals = np.pad(np.cumsum(rows, axis=1), ((0, 0), (1, 0)))
    return totals / totals[:, -1:]


def _pieces(problem: Problem, edges: np.ndarray, frames: slice) -> _Pieces:
    """Cut the source at `edges`, and return the pieces that arrive in `frames`, in order of arrival point."""
    begin, end = edges[:-1][frames].ravel(), edges[1:][frames].ravel()
    first = begin.astype(np.int32)
    counts = np.maximum(np.ceil(end).astype(np.int32) - first, 0)  # the source frames that each point covers
    arrival = np.repeat(np.arange(counts.size, dtype=np.int32), counts)
    from_frame = np.arange(arrival.size) + (first + counts - np.cumsum(counts))[arrival]
    to_frame, bin_ = np.divmod(arrival, problem.bins)
    share = np.minimum(end[arrival], from_frame + 1) - np.maximum(begin[arrival], from_frame)
    # Up to a constant, `cost x + weight KL(x | a)` is `weight KL(x | a exp(-cost / weight))`.
    discount = np.exp((to_frame + frames.start - from_frame) ** 2 / -problem.kl_weight)
    origin = (from_frame * problem.bins + bin_).astype(np.int32)
    return _Pieces(origin, arrival, share * discount * problem.a((from_frame, bin_)))
