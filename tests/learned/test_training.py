"""The training loop keeps its budget, and stops cleanly."""

import math
import signal
import sys

import pytest

from otinterp import OtinterpError
from otinterp.learned.training import Budget, require_training, run_training


def test_steps_resume_and_report():
    reports = []
    history = run_training(lambda number, _: number, Budget(steps=4), reports.append, start=2)
    assert (history.losses, history.interrupted, reports) == ([2, 3], False, [0.75, 1])


def test_a_spent_budget_still_gives_one_step():
    assert run_training(lambda *_: 0.5, Budget(seconds=1e-9, steps=10**9)).losses == [0.5]


def test_ctrl_c_lets_the_step_finish():
    def step(number, _):
        if number == 2:
            signal.raise_signal(signal.SIGINT)
        return number

    handler = signal.getsignal(signal.SIGINT)
    history = run_training(step, Budget(steps=10))
    assert (history.losses, history.interrupted) == ([0, 1, 2], True)
    assert signal.getsignal(signal.SIGINT) is handler


def test_divergence_is_reported():
    with pytest.raises(OtinterpError, match="diverged"):
        run_training(lambda *_: math.nan, Budget(steps=10))


@pytest.mark.parametrize("seconds", [None, 0, -1, math.nan, math.inf, "60"])
def test_bad_budgets(seconds):
    with pytest.raises(OtinterpError, match="seconds"):
        Budget(seconds=seconds)


def test_without_pytorch_the_error_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(OtinterpError, match=r'pip install "\.\[train\]"'):
        require_training()
