import threading

import pytest

from otinterp.runtime.parallel import parallel_map, spans


@pytest.mark.parametrize("count", [1, 7, 100, 1001])
def test_spans_cover_the_range_evenly(count):
    pieces = [range(count)[span] for span in spans(count, 16)]
    assert [k for piece in pieces for k in piece] == list(range(count))
    assert max(map(len, pieces)) <= min(16, min(map(len, pieces)) + 1)


def test_results_keep_their_order_and_progress_stays_on_the_callers_thread():
    reports = []
    squares = parallel_map(lambda k: k * k, range(50), lambda x: reports.append((threading.get_ident(), x)))
    threads, fractions = zip(*reports, strict=True)
    assert squares == [k * k for k in range(50)]
    assert set(threads) == {threading.get_ident()}
    assert list(fractions) == sorted(fractions)
    assert fractions[-1] == 1


def test_a_failure_on_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        parallel_map(lambda k: 1 / (k - 13), range(50))
