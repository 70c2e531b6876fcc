"""A transport plan, restated as shares of the two inputs' own magnitudes.

An unbalanced plan's marginals are not the inputs, so moving the plan's own mass would give neither input
back. Here each entry takes a share of its source bin and a share of its target bin. What no entry takes
stays where it is, and fades. So at alpha 0 and 1 the shares add up to the inputs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from otinterp.interpolation.alignment import SOURCE, TARGET
from otinterp.interpolation.time_map import InterpolationWeights, TimeMap
from otinterp.runtime.compiled import kernel
from otinterp.runtime.parallel import Progress
from otinterp.transport.plan import Entries, Plan

FULL_SHARE = 65535
"""A share of 1. Shares are 16-bit integers: they halve the memory, and what stays is exact."""

# An input may outweigh its partner, or the plan's entry, by this much and still move whole. With no cap,
# a note that outlasts its partner would be smeared toward the partner's hiss.
_MAX_MASS_RATIO = 4.0
_MIN_MASS = 1e-9  # of the typical mass: lighter entries are dropped


class _Scales(NamedTuple):
    """The factors that bring the source's, the target's and the plan's masses to one unit."""

    source: float
    target: float
    plan: float


@dataclass(frozen=True, eq=False)
class PlanWeights:
    """The plan's entries, in *groups* that each go from one frame pair to one frame pair.

    A first axis of 2 is `SOURCE` and `TARGET`. Groups are in order of their target pair.

    Attributes:
        bins: `(2, entries)`: the bin that each entry leaves, and the bin that it reaches.
        shares: `(2, entries)`: how much of those bins' magnitudes it carries, out of `FULL_SHARE`.
        bounds: `(groups + 1,)`: the index of each group's first entry, and then the number in use.
        pairs: `(2, groups)`: the pair that each group leaves, and the pair that it reaches.
        untransported: `(2, pairs, bins)`: the share of each bin that no entry carries.
        max_shift: The most pairs that any group moves in time.
    """

    bins: np.ndarray
    shares: np.ndarray
    bounds: np.ndarray
    pairs: np.ndarray
    untransported: np.ndarray
    max_shift: int

    def weights_for_groups(self, time_map: TimeMap, frames: np.ndarray) -> InterpolationWeights:
        """Return the weights of the groups in these rising frames of the output."""
        near = time_map.pairs_near(frames)
        within_reach = near.start - self.max_shift, near.stop + self.max_shift
        groups = np.arange(*np.searchsorted(self.pairs[TARGET], within_reach))
        return time_map.weights_for_moves(
            groups, self.pairs[SOURCE, groups], self.pairs[TARGET, groups], frames
        )

    def transported(self, side: int, values: np.ndarray) -> np.ndarray:
        """Return how much of one input's `(pairs, bins)` values each group carries: `(groups,)`."""
        sums = np.empty(self.pairs.shape[1])
        _sum_groups(self.bins[side], self.shares[side], self.bounds, self.pairs[side], values, sums)
        return sums / FULL_SHARE


def weigh_plan(plan: Plan | None, masses: Sequence[np.ndarray], p: float, progress: Progress) -> PlanWeights:
    """Share out the two `(pairs, bins)` masses that `plan` was solved for. With no plan, nothing moves."""
    nowhere = np.zeros(0, np.int32)
    parts = plan.parts if plan else [Entries(nowhere, nowhere, np.zeros(0, np.float32))]
    # A part holds all that reaches its bins. Unless mass moves in time, it holds all that leaves them too.
    leaving = np.zeros(masses[SOURCE].size, np.float32) if p else None
    entries = 0
    for part in parts:
        entries += part.mass.size
        if leaving is not None:
            np.add.at(leaving, part.source, part.mass)
    scales = _scales(masses, p)
    bins, shares = np.empty((2, 2, entries), np.uint16)
    groups, filled = [], 0
    for part in parts:
        progress(filled / max(entries, 1))
        own_bins, own_shares, *own_groups = _weigh_part(part, masses, leaving, scales)
        span = slice(filled, filled + own_bins.shape[1])
        bins[:, span], shares[:, span], filled = own_bins, own_shares, span.stop
        groups.append(own_groups)
    del leaving
    pairs, sizes = (np.ascontiguousarray(np.hstack(x)) for x in zip(*groups, strict=True))
    untransported = np.full((2, *masses[SOURCE].shape), FULL_SHARE, np.uint16)
    max_shift = int(np.abs(pairs[SOURCE] - pairs[TARGET]).max(initial=0))
    weights = PlanWeights(bins, shares, np.r_[0, np.cumsum(sizes)], pairs, untransported, max_shift)
    for side in (SOURCE, TARGET):
        if max_shift:
            shares[side, :filled] = shares[side, :filled] * np.repeat(
                _gap_factors(weights, side, masses[side]), sizes
            )
        _subtract_shares(bins[side], shares[side], weights.bounds, pairs[side], untransported[side])
    return weights


def _scales(masses: Sequence[np.ndarray], p: float) -> _Scales:
    """Take as the unit the mass that typically lies within `p` pairs, since only that can meet.

    In units of their totals, a short sound would outweigh a long one wherever they overlap.
    """
    typical, of_total = np.empty(2), np.empty(2)
    for side, mass in enumerate(masses):
        by_pair = mass.sum(axis=1, dtype=float)
        pair, reach = np.arange(len(mass)), int(min(p, len(mass)))
        typical[side] = np.average(_range_sums(by_pair, pair - reach, pair + reach), weights=by_pair)
        of_total[side] = typical[side] / by_pair.sum()
    # The plan was solved for totals of 1, and its masses lie near the geometric mean of the two inputs'.
    return _Scales(1 / typical[SOURCE], 1 / typical[TARGET], 1 / np.sqrt(of_total.prod()))


def _weigh_part(
    part: Entries, masses: Sequence[np.ndarray], leaving: np.ndarray | None, scales: _Scales
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the `bins` and `shares` of some of the plan, sorted into groups, and their `pairs` and sizes."""
    bins, shares, pairs = (np.empty((2, part.mass.size), kind) for kind in (np.uint16, np.uint16, np.int32))
    marginals = np.empty((2, part.mass.size), np.float32)
    marginals[SOURCE] = _sums_by_bin(part.source, part.mass) if leaving is None else leaving[part.source]
    marginals[TARGET] = _sums_by_bin(part.target, part.mass)
    count = _share_out(*part, masses[SOURCE], masses[TARGET], marginals, scales, bins, shares, pairs)
    bins, shares, pairs = bins[:, :count], shares[:, :count], pairs[:, :count]
    if (np.diff(pairs) < 0).any():
        order = np.lexsort(pairs)  # by target pair, then by source pair
        bins, shares, pairs = (x.take(order, axis=1) for x in (bins, shares, pairs))
    firsts = np.flatnonzero(np.diff(pairs, prepend=np.int32(-1)).any(axis=0))
    return bins, shares, pairs[:, firsts], np.diff(firsts, append=pairs.shape[1])


def _sums_by_bin(indices: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """Return, for each entry, the mass of all the entries that have its index."""
    nearby = indices - indices.min(initial=np.iinfo(np.int32).max)
    return np.bincount(nearby, mass)[nearby]


def _gap_factors(weights: PlanWeights, side: int, mass: np.ndarray) -> np.ndarray:
    """Return the factor, up to 1, that keeps each group from leaving a gap in time: `(groups,)`.

    Mass that moves `d` pairs leaves room, which mass from the `d` pairs behind it should fill. If those
    stay, as where the other sound has ended, a hole opens. So no pair may give up a greater share of its
    mass than it and the pairs behind it do together.
    """
    own, other = weights.pairs[side], weights.pairs[1 - side]
    total = mass.sum(axis=1, dtype=float)
    moving = np.bincount(own, weights.transported(side, mass), len(mass))
    behind = own - (other - own)
    first, last = np.minimum(own, behind), np.maximum(own, behind)
    allowed_share = _range_sums(moving, first, last) / (_range_sums(total, first, last) + 1e-30)
    return np.minimum(allowed_share * total[own] / (moving[own] + 1e-30), 1).astype(np.float32)


def _range_sums(values: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Sum `values` from each index `first` to `last` inclusive, as far as there are any."""
    running = np.r_[0, np.cumsum(values)]
    return running[np.minimum(last + 1, len(values))] - running[np.maximum(first, 0)]


@kernel
def _share_out(
    source: np.ndarray,
    target: np.ndarray,
    mass: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    marginals: np.ndarray,
    scales: _Scales,
    bins: np.ndarray,
    shares: np.ndarray,
    pairs: np.ndarray,
) -> int:
    """Write `bins`, `shares` and `pairs` for the entries that can be heard, and return how many there are.

    A bin of `a` or `b` is divided among its entries in proportion to their masses in the plan.
    `marginals` is `(2, entries)`: the plan's marginals at each entry's two bins.
    """
    width, count = np.uint32(a.shape[1]), 0
    for k in range(mass.size):
        from_pair, from_bin = divmod(np.uint32(source[k]), width)
        to_pair, to_bin = divmod(np.uint32(target[k]), width)
        whole_a, whole_b = a[from_pair, from_bin] * scales.source, b[to_pair, to_bin] * scales.target
        part_a = whole_a * (mass[k] / marginals[SOURCE, k])
        part_b = whole_b * (mass[k] / marginals[TARGET, k])
        cap = _MAX_MASS_RATIO * min(part_a, part_b, mass[k] * scales.plan)
        if cap > _MIN_MASS:
            pairs[SOURCE, count], bins[SOURCE, count] = from_pair, from_bin
            pairs[TARGET, count], bins[TARGET, count] = to_pair, to_bin
            shares[SOURCE, count] = FULL_SHARE * min(part_a, cap) / whole_a
            shares[TARGET, count] = FULL_SHARE * min(part_b, cap) / whole_b
            count += 1
    return count


@kernel
def _subtract_shares(
    bins: np.ndarray, shares: np.ndarray, bounds: np.ndarray, pairs: np.ndarray, remaining: np.ndarray
) -> None:
    """Take one input's shares off the `(pairs, bins)` that remain, stopping at zero."""
    for group in range(pairs.size):
        row = remaining[pairs[group]]
        for k in range(bounds[group], bounds[group + 1]):
            row[bins[k]] -= min(shares[k], row[bins[k]])


@kernel
def _sum_groups(
    bins: np.ndarray,
    shares: np.ndarray,
    bounds: np.ndarray,
    pairs: np.ndarray,
    values: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Write each group's sum of one input's shares times its `(pairs, bins)` values."""
    for group in range(pairs.size):
        row, total = values[pairs[group]], 0.0
        for k in range(bounds[group], bounds[group + 1]):
            total += shares[k] * row[bins[k]]
        sums[group] = total
