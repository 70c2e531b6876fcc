"""A plan, turned into shares of the two sounds' own magnitudes, so that both ends come out true.

An entry of the plan takes a share of its source point and a share of its target point. What no entry
takes stays where it is, and fades.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otinterp.interpolation.time_map import InterpolationWeights, TimeMap
from otinterp.runtime.compiled import kernel
from otinterp.runtime.parallel import Progress, parallel_map
from otinterp.transport.plan import Entries, Plan

WHOLE = 65535
"""A share of 1. Shares are 16-bit integers: they halve the memory, and what stays is exact."""

# An end may outweigh its partner, or the plan's entry, by this much and still move whole. With no cap,
# a note that outlasts its partner would be smeared toward the partner's hiss.
_MISMATCH = 4.0
_INAUDIBLE = 1e-9  # of the typical mass


@dataclass(frozen=True, eq=False)
class PlanWeights:
    """Entries in *bundles*: one for each pair of steps, in order of target step."""

    entries: np.ndarray  # (entries, 4): source bin, target bin, source share, target share
    bounds: np.ndarray  # (bundles + 1,): where each bundle's entries begin
    steps: np.ndarray  # (2, bundles): where it comes from, and where it goes
    reach: int  # the most steps that a bundle moves
    staying: np.ndarray  # (2, steps, bins): the share of each point of either end that does not travel

    def land(self, time_map: TimeMap, frames: np.ndarray) -> InterpolationWeights:
        near = time_map.steps_near(frames)
        bundles = np.arange(
            *np.searchsorted(self.steps[1], (near.start - self.reach, near.stop + self.reach))
        )
        return time_map.land_moves(bundles, self.steps[0, bundles], self.steps[1, bundles], frames)

    def carried(self, end: int, values: np.ndarray) -> np.ndarray:
        """For each bundle, the sum of its shares of one end's `(steps, bins)` values."""
        return _carried(self.entries, self.bounds, self.steps[end], end, values) / WHOLE


def weigh_plan(plan: Plan | None, masses: Sequence[np.ndarray], p: float, progress: Progress) -> PlanWeights:
    """Share out the `(steps, bins)` masses that the plan was solved for. With no plan, nothing travels."""
    count, bins = masses[0].shape
    nowhere = np.zeros(0, np.int32)
    parts = list(plan.parts) if plan else [Entries(nowhere, nowhere, np.zeros(0, np.float32))]
    totals = np.zeros((2, count * bins), np.float32)
    for part in parts:
        np.add.at(totals[0], part.source, part.mass)
        np.add.at(totals[1], part.target, part.mass)
    units, fractions = np.transpose([_typical_mass(mass, p) for mass in masses])
    units = np.r_[units, np.sqrt(fractions.prod())]

    def bundle(part: Entries) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        entries, pairs = _share(*part, masses[0], masses[1], totals, 1 / units)
        if (np.diff(pairs) < 0).any():
            order = np.argsort(pairs, kind="stable")
            entries, pairs = entries[order], pairs[order]
        firsts = np.flatnonzero(np.diff(pairs, prepend=-1))
        return entries, pairs[firsts], np.diff(firsts, append=len(pairs))

    entries, pairs, sizes = map(np.concatenate, zip(*parallel_map(bundle, parts, progress), strict=True))
    bounds, steps = np.r_[0, np.cumsum(sizes)], np.stack([pairs % count, pairs // count])
    if (steps[0] != steps[1]).any():
        _mend_tears(entries, bounds, steps, masses)
    staying = np.full((2, count, bins), WHOLE, np.uint16)
    _take_shares(entries, bounds, steps, staying)
    return PlanWeights(entries, bounds, steps, int(np.abs(steps[0] - steps[1]).max(initial=0)), staying)


def _mend_tears(
    entries: np.ndarray, bounds: np.ndarray, steps: np.ndarray, masses: Sequence[np.ndarray]
) -> None:
    """Where a step leaves in time and those behind it stay, a hole opens. Let it keep as much as they do."""
    for end, (mass, own, other) in enumerate(zip(masses, steps, steps[::-1], strict=True)):
        whole = mass.sum(axis=1, dtype=float)
        moving = np.bincount(own, _carried(entries, bounds, own, end, mass) / WHOLE, len(mass))
        behind = np.sort([own, 2 * own - other], axis=0)
        share = _sums(moving, *behind) / (_sums(whole, *behind) + 1e-30)
        factors = np.minimum(share * whole[own] / (moving[own] + 1e-30), 1).astype(np.float32)
        entries[:, 2 + end] = entries[:, 2 + end] * np.repeat(factors, np.diff(bounds))


def _sums(values: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    running = np.r_[0, np.cumsum(values)]
    return running[np.minimum(last + 1, len(values))] - running[np.maximum(first, 0)]


def _typical_mass(mass: np.ndarray, p: float) -> tuple[float, float]:
    """The mass within `p` steps of a typical unit of mass, as it is and as a share of the whole.

    Ends are compared in this unit, or a short sound would outweigh a long one wherever they overlap.
    """
    by_step = mass.sum(axis=1, dtype=float)
    step, reach = np.arange(len(mass)), int(min(p, len(mass)))
    typical = np.average(_sums(by_step, step - reach, step + reach), weights=by_step)
    return typical, typical / by_step.sum()


@kernel
def _share(
    source: np.ndarray,
    target: np.ndarray,
    mass: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    totals: np.ndarray,
    scales: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the entries that can be heard, and for each a number for its pair of steps."""
    steps, bins = a.shape
    entries, pairs, count = np.empty((mass.size, 4), np.uint16), np.empty(mass.size, np.int64), 0
    for k in range(mass.size):
        n, i = divmod(np.uint32(source[k]), np.uint32(bins))
        m, j = divmod(np.uint32(target[k]), np.uint32(bins))
        whole_a, whole_b = a[n, i] * scales[0], b[m, j] * scales[1]
        given, taken = whole_a * (mass[k] / totals[0, source[k]]), whole_b * (mass[k] / totals[1, target[k]])
        most = _MISMATCH * min(given, taken, mass[k] * scales[2])
        if most > _INAUDIBLE:
            entries[count, 0], entries[count, 2] = i, WHOLE * min(given, most) / whole_a
            entries[count, 1], entries[count, 3] = j, WHOLE * min(taken, most) / whole_b
            pairs[count] = np.int64(m) * steps + n
            count += 1
    return entries[:count], pairs[:count]


@kernel
def _take_shares(entries: np.ndarray, bounds: np.ndarray, steps: np.ndarray, staying: np.ndarray) -> None:
    for bundle in range(bounds.size - 1):
        for end in range(2):
            left = staying[end, steps[end, bundle]]
            for k in range(bounds[bundle], bounds[bundle + 1]):
                left[entries[k, end]] -= min(entries[k, 2 + end], left[entries[k, end]])


@kernel
def _carried(
    entries: np.ndarray, bounds: np.ndarray, steps: np.ndarray, end: int, values: np.ndarray
) -> np.ndarray:
    sums = np.zeros(steps.size)
    for bundle in range(steps.size):
        row, total = values[steps[bundle]], 0.0
        for k in range(bounds[bundle], bounds[bundle + 1]):
            total += entries[k, 2 + end] * row[entries[k, end]]
        sums[bundle] = total
    return sums
