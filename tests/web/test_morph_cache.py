from dataclasses import asdict

import numpy as np
import pytest

from otinterp import Morph, Sound
from otinterp.settings import Settings
from otinterp.web import morph_cache
from otinterp.web.morph_cache import MorphCache


def noise(seed, rate=16000):
    return Sound(0.1 * np.random.default_rng(seed).standard_normal(4000), rate)


@pytest.fixture
def solves(monkeypatch):
    """The arguments of every solve that the cache starts."""
    calls = []
    monkeypatch.setattr(
        morph_cache, "Morph", lambda *pair, **options: calls.append(options) or Morph(*pair, **options)
    )
    return calls


def test_equal_content_is_solved_once_whatever_is_rendered(solves):
    morphs = MorphCache(10**9)
    for alpha, settings in [(0.2, Settings(1, 0)), (0.7, Settings(1.0, 0.0)), ([0, 1], Settings())]:
        key, morph = morphs.solve(noise(1), noise(2), settings)
        morph.render(alpha)
        assert morphs.find(key) is morph
    assert len(solves) == 1


def test_whatever_changes_the_morph_is_solved_anew(solves):
    morphs = MorphCache(10**9)
    nudged = noise(1)
    nudged.samples[2000] += 1e-3
    folded = Sound(noise(1).samples.reshape(-1, 2), 16000)
    cases = [(source, noise(2), Settings()) for source in (noise(1), nudged, folded, noise(1, rate=8000))]
    cases += [(noise(2), noise(1), Settings())]
    for change in ({"beta": 0.5}, {"p": 1}, {"mode": "crossfade"}, {"fit": "trim"}):
        cases += [(noise(1), noise(2), Settings(**change))]
    assert len({morphs.solve(*case)[0] for case in cases}) == len(solves) == len(cases)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (Settings(mode="crossfade"), Settings(beta=0.01, p=5, mode="crossfade")),
        (Settings(mode="paper", fit="pad"), Settings(mode="paper", fit="loop")),
    ],
)
def test_settings_that_a_mode_ignores_do_not_solve(solves, first, second):
    morphs = MorphCache(10**9)
    morphs.solve(noise(1), noise(2), first)
    _, cached = morphs.solve(noise(1), noise(2), second)
    direct = Morph(noise(1), noise(2), **asdict(second))
    assert len(solves) == 1
    np.testing.assert_array_equal(cached.render(0.5).samples, direct.render(0.5).samples)


def test_keys_cannot_be_worked_out_from_the_content():
    first, second = (MorphCache(10**9).solve(noise(1), noise(2), Settings())[0] for _ in range(2))
    assert first != second


def test_morphs_stay_within_the_budget():
    morphs = MorphCache(int(2.5 * Morph(noise(0), noise(9)).nbytes))
    keys = [morphs.solve(noise(seed), noise(9), Settings())[0] for seed in range(4)]
    assert [morphs.find(key) is not None for key in keys] == [False, False, True, True]
    assert morphs.nbytes <= morphs.budget
