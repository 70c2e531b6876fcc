import numpy as np

from otinterp.analysis.envelope import envelopes


def test_a_comb_of_partials_leaves_its_outline():
    outline = np.exp(-np.arange(400) / 150)
    comb = 10 * outline * (np.arange(400) % 10 == 0)
    smooth = envelopes(np.float32([comb]), np.array([10]))[0]
    np.testing.assert_allclose(smooth[20:350], outline[20:350], rtol=0.03)
