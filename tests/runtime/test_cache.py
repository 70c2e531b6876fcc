import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from otinterp import Morph, OtinterpError, Sound
from otinterp.runtime.cache import Cache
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
    direct = Morph(noise(1), noise(2), **second._asdict())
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


def test_the_least_recently_used_goes_first_and_the_newest_always_stays():
    texts = Cache(10, len)
    for key in "ab":
        texts.get(key, lambda _: "four")
    texts.find("a")
    texts.get("c", lambda _: "four")
    assert [texts.find(key) for key in "abc"] == ["four", None, "four"]
    texts.get("d", lambda _: "far over the budget")
    assert [texts.find(key) is not None for key in "acd"] == [False, False, True]


class GaveUpError(Exception):
    pass


class Work:
    """Reports progress until it is told to finish."""

    def __init__(self):
        self.runs, self.finish, self.error = 0, threading.Event(), None

    def __call__(self, progress):
        self.runs += 1
        while not self.finish.wait(0.001):
            progress(0.5)
        if self.error:
            raise self.error
        return "made"


class Requester:
    def __init__(self, pool, texts, work):
        self.heard, self.gave_up, self.impatient = threading.Event(), threading.Event(), False
        self.answer = pool.submit(texts.get, "key", work, self.progress)
        assert self.heard.wait(30)

    def progress(self, _):
        self.heard.set()
        if self.impatient:
            self.gave_up.set()
            raise GaveUpError

    def cancel(self):
        self.impatient = True
        assert self.gave_up.wait(30)


@pytest.fixture
def shared():
    """A cache, some work, and two requesters who both wait for it."""
    texts, work = Cache(100, len), Work()
    with ThreadPoolExecutor(2) as pool:
        yield texts, work, [Requester(pool, texts, work) for _ in range(2)]
        work.finish.set()


def test_two_requests_share_one_solve(shared):
    texts, work, requesters = shared
    assert texts.get("another key", lambda _: "not held up") == "not held up"
    work.finish.set()
    assert [each.answer.result(30) for each in requesters] == ["made", "made"]
    assert work.runs == 1


@pytest.mark.parametrize("leaver", [0, 1])
def test_one_cancelling_does_not_fail_the_other(shared, leaver):
    _, work, requesters = shared
    requesters[leaver].cancel()
    work.finish.set()
    assert isinstance(requesters[leaver].answer.exception(30), GaveUpError)
    assert requesters[1 - leaver].answer.result(30) == "made"
    assert work.runs == 1


def test_the_work_stops_when_all_have_cancelled_and_can_be_asked_for_again(shared):
    texts, _, requesters = shared
    for each in requesters:
        each.cancel()
    assert all(isinstance(each.answer.exception(30), GaveUpError) for each in requesters)
    assert texts.get("key", lambda _: "afresh") == "afresh"


def test_a_failure_reaches_everyone_and_is_not_kept(shared):
    texts, work, requesters = shared
    work.error = OtinterpError("no plan")
    work.finish.set()
    assert all(each.answer.exception(30) is work.error for each in requesters)
    assert texts.get("key", lambda _: "afresh") == "afresh"
