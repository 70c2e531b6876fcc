"""From the sweeps' state, which is only nearly consistent, to a true plan."""

import math

import numpy as np

from otinterp.parallel import parallel_map
from otinterp.transport.coupling import carried, couple_in_order
from otinterp.transport.line import line_spans, solve_lines
from otinterp.transport.plan import Entries
from otinterp.transport.problem import EMPTY


def rescale(between: np.ndarray, frame_sums: np.ndarray, bin_sums: np.ndarray, rounds: int) -> np.ndarray:
    """Scale rows and columns toward the given sums, the columns' exactly (Sinkhorn's iteration)."""
    by_bin = np.ones(bin_sums.size)
    for _ in range(rounds):
        by_frame = frame_sums / np.einsum("fb,b->f", between, by_bin)
        by_bin, before = bin_sums / np.einsum("fb,f->b", between, by_frame), by_bin
        if np.abs(by_bin - before) @ (bin_sums / np.maximum(by_bin, EMPTY)) < 1e-10:
            break
    return between * by_frame[:, None] * by_bin


def round_to_plan(
    a: np.ndarray, b: np.ndarray, sent: np.ndarray, between: np.ndarray, weight: float, reach: int
) -> list[Entries]:
    """Split each source point over frames as `between` does, then solve each frame exactly."""
    from scipy.sparse import csr_array

    frames, bins = a.shape

    def move_in_time(span: slice) -> Entries:
        start, stop, mass = couple_in_order(sent[:, span].T, between[:, span].T)
        (column, before), after = np.divmod(start, frames), stop % frames
        after = np.clip(after, before - reach, before + reach)
        share = mass / np.bincount(start, mass)[start]
        start, stop = (frame * bins + column + span.start for frame in (before, after))
        return Entries(start, stop, share * a.ravel()[start] * np.exp((after - before) ** 2.0 / -weight))

    moves = Entries.join(parallel_map(move_in_time, line_spans(bins, frames)))
    arrivals = csr_array((moves.mass, (moves.target, moves.source)), (a.size, a.size))
    del moves

    def move_in_frequency(span: slice) -> Entries:
        starts = arrivals.indptr[span.start * bins : span.stop * bins + 1]
        origin, mass = (x[starts[0] : starts[-1]] for x in (arrivals.indices, arrivals.data))
        wanted = b[span]
        if math.isfinite(weight):
            point = np.repeat(np.arange(wanted.size), np.diff(starts))
            offered = np.maximum(np.bincount(point, mass, wanted.size), EMPTY).reshape(wanted.shape)
            f, g = solve_lines(np.log(offered), np.log(wanted), weight, weight, bins)
            mass, wanted = carried(mass, f.ravel()[point], weight), carried(wanted, g, weight)
        piece, target, mass = couple_in_order(mass, wanted, starts[::bins] - starts[0])
        return Entries(origin[piece].astype(np.int32), target + span.start * bins, mass)

    return parallel_map(move_in_frequency, line_spans(frames, bins))
