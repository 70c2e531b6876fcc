import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from otinterp import OtinterpError
from otinterp.runtime.cache import Cache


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
        self.threads, self.fraction = set(), None
        self.answer = pool.submit(self.get, texts, work)
        assert self.heard.wait(30)

    def get(self, texts, work):
        self.threads.add(threading.get_ident())
        return texts.get("key", work, self.progress)

    def progress(self, fraction):
        self.threads.add(threading.get_ident())
        self.fraction = fraction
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


def test_each_hears_the_progress_on_its_own_thread(shared):
    _, _, requesters = shared
    assert [(len(each.threads), each.fraction) for each in requesters] == [(1, 0.5), (1, 0.5)]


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
