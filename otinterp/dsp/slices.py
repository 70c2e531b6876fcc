"""Arithmetic on slices of samples or frames. Each slice has a start and a stop, and no step."""

import numpy as np


def shifted(span: slice, offset: int) -> slice:
    """Return the span moved later by `offset`."""
    return slice(span.start + offset, span.stop + offset)


def widened(span: slice, margin: int, size: int) -> slice:
    """Return the span with `margin` more on each side, as far as `range(size)` goes."""
    return slice(max(span.start - margin, 0), min(span.stop + margin, size))


def excerpt(samples: np.ndarray, span: slice) -> np.ndarray:
    """Return a copy of `samples[span]`, with silence wherever the span lies outside them."""
    out = np.zeros((span.stop - span.start, *samples.shape[1:]), samples.dtype)
    inside = samples[max(span.start, 0) : max(span.stop, 0)]
    out[max(-span.start, 0) :][: len(inside)] = inside
    return out


def periodic_excerpt(samples: np.ndarray, span: slice) -> np.ndarray:
    """Return a copy of `samples[span]`, where the samples repeat without end in both directions."""
    before, after = max(-span.start, 0), max(span.stop - len(samples), 0)
    widths = [(before, after)] + [(0, 0)] * (samples.ndim - 1)
    return np.pad(samples, widths, mode="wrap")[shifted(span, before)]
