import numpy as np
import pytest

from otinterp.dsp.slices import excerpt, periodic_excerpt

SAMPLES = np.arange(1, 11).reshape(5, 2)
SPANS = [slice(1, 4), slice(-2, 7), slice(-23, 18), slice(-9, -3), slice(8, 12)]


@pytest.mark.parametrize("span", SPANS)
def test_outside_a_sound_is_silence(span):
    wanted = [SAMPLES[n] if 0 <= n < 5 else (0, 0) for n in range(span.start, span.stop)]
    np.testing.assert_array_equal(excerpt(SAMPLES, span), wanted)


@pytest.mark.parametrize("span", SPANS)
def test_outside_a_loop_are_its_repeats(span):
    wanted = [SAMPLES[n % 5] for n in range(span.start, span.stop)]
    np.testing.assert_array_equal(periodic_excerpt(SAMPLES, span), wanted)
