"""Order-preserving, one-to-one transport on a line: nothing is split, and no two moves cross."""

from collections.abc import Callable, Sequence

import numpy as np

from otinterp.runtime.compiled import kernel


@kernel
def match_in_order(gains: np.ndarray) -> np.ndarray:
    """Find the non-crossing matching with the greatest total gain, by dynamic programming.

    This is sequence alignment (Needleman and Wunsch, 1970) with free gaps.

    Args:
        gains: `(rows, columns)`: what each pair is worth. A pair is matched only if that is positive.

    Returns:
        `(pairs, 2)`: the row and the column of each pair. Both rise.
    """
    i, j = gains.shape
    best = np.zeros((i + 1, j + 1))
    for row in range(i):
        for column in range(j):
            unmatched = max(best[row, column + 1], best[row + 1, column])
            best[row + 1, column + 1] = max(unmatched, best[row, column] + gains[row, column])
    pairs = np.empty((min(i, j), 2), np.int64)
    first = len(pairs)
    while i and j:
        if best[i, j] == best[i - 1, j]:
            i -= 1
        elif best[i, j] == best[i, j - 1]:
            j -= 1
        else:
            i, j, first = i - 1, j - 1, first - 1
            pairs[first, 0], pairs[first, 1] = i, j
    return pairs[first:]


def group_in_order(
    positions: Sequence[np.ndarray], gains: Callable[[int, int], np.ndarray]
) -> tuple[np.ndarray, np.ndarray, float]:
    """Match the items of several sequences into groups that do not cross, by progressive alignment.

    Each sequence in turn, longest first, is matched with the groups so far. So the order in which they are
    given does not matter. For two sequences the result is optimal.

    Args:
        positions: Each sequence's rising positions, `(items,)`.
        gains: Given the indices of two sequences, returns what each pair of their items is worth.

    Returns:
        The members, `(groups, sequences)`: the index of an item, or -1 where a group has none.
        The groups' rising positions on the longest sequence's axis, `(groups,)`. The total gain.
    """
    turns = sorted(range(len(positions)), key=lambda k: (-len(positions[k]), positions[k].tolist()))
    members, axis, total = np.empty((0, len(turns)), int), np.empty(0), 0.0
    for turn, new in enumerate(turns):
        own = positions[new]
        summed = np.zeros((len(members), len(own)))
        for old in turns[:turn]:
            items = members[:, old]
            summed[items >= 0] += gains(old, new)[items[items >= 0]]
        groups, matched = match_in_order(summed).T
        total += summed[groups, matched].sum()
        alone = np.delete(np.arange(len(own)), matched)
        shifts = np.interp(own[alone], own[matched], axis[groups] - own[matched]) if len(matched) else 0
        grown = np.vstack([members, np.full((len(alone), len(turns)), -1)])
        grown[groups, new], grown[len(members) :, new] = matched, alone
        axis = np.concatenate([axis, own[alone] + shifts])
        order = np.argsort(axis, kind="stable")
        members, axis = grown[order], axis[order]
    return members, axis, total
