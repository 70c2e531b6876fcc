"""The paper's losses. A batch holds clean segments and then their distorted copies, in the same order."""

import torch
from torch import Tensor
from torch.nn import functional

from otinterp.learned.fingerprint.model import BITS

TEMPERATURE = 0.1

_CENTROIDS = 4096  # drawn afresh for each step, of the 65,536
_SINKHORN_EPSILON = 0.05
_SINKHORN_ITERATIONS = 3


def contrastive_loss(vectors: Tensor, temperature: float = TEMPERATURE) -> Tensor:
    """Return the cross-entropy of picking each unit vector's pair out of the batch: equations 1 and 4."""
    count = len(vectors)
    similarity = (vectors @ vectors.T / temperature).fill_diagonal_(-torch.inf)
    return functional.cross_entropy(similarity, torch.arange(count, device=vectors.device).roll(count // 2))


def clustering_loss(codes: Tensor, earlier: Tensor | None) -> Tensor:
    """Return the cross-entropy of both relaxed codes of a pair with one corner of the cube: equation 6.

    Args:
        codes: The batch's relaxed codes, `(2 * pairs, BITS)`.
        earlier: Clean codes from earlier steps, which are balanced along with the batch's, because a batch
            is far smaller than the paper's. `None` turns balancing off: each pair takes the nearest corner.
    """
    corners = (2.0 * torch.randint(2, (_CENTROIDS, BITS)) - 1).to(codes.device) / BITS**0.5
    clean = codes.detach()[: len(codes) // 2]
    plan = clean @ corners.T if earlier is None else sinkhorn(torch.cat([clean, earlier]) @ corners.T)
    return functional.cross_entropy(codes @ (corners.T / TEMPERATURE), plan[: len(clean)].argmax(1).repeat(2))


def sinkhorn(similarity: Tensor) -> Tensor:
    """Return the entropic transport plan that spreads rows evenly over columns. Each row sums to 1."""
    kernel = (similarity / _SINKHORN_EPSILON).exp_()
    rows = torch.ones_like(kernel[:, 0])
    for _ in range(_SINKHORN_ITERATIONS):
        columns = 1 / (rows @ kernel)
        rows = 1 / (kernel @ columns)
    return kernel.mul_(rows[:, None]).mul_(columns)
