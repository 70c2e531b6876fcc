import threading
from unittest.mock import Mock

import psutil
import pytest

from otinterp.web import state as state_module
from otinterp.web.precompiler import Precompiler
from otinterp.web.state import ServerState


@pytest.fixture
def warm_up_with(tmp_path, monkeypatch):
    """Starts a server's state, and returns whether it was warm when it turned to the other modes."""
    state, was_warm, compiled = ServerState(tmp_path), [], threading.Event()
    monkeypatch.setattr(
        state_module, "warm_up", lambda: (was_warm.append(state.warm.is_set()), compiled.set())
    )

    def start(precompiler):
        state.start(precompiler)
        assert compiled.wait(300)
        return was_warm == [True]

    start.state = state
    yield start
    state.close()


def test_the_first_example_is_ready_before_the_other_modes_are_compiled(warm_up_with):
    assert warm_up_with(None)


def test_the_server_waits_for_the_precompiler_only_as_far_as_it_must(warm_up_with):
    was_warm = []

    def note():
        was_warm.append(warm_up_with.state.warm.is_set())

    warm_up_with(Mock(Precompiler, wait_for_first_example=note, wait_for_all=note))
    assert was_warm == [False, True]


def test_the_precompiler_works_from_any_folder_and_ends_with_its_block(tmp_path, monkeypatch):
    (tmp_path / "otinterp.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    before = set(psutil.Process().children())
    with Precompiler() as precompiler:
        (process,) = set(psutil.Process().children()) - before
        precompiler.wait_for_first_example()
        assert process.status() != psutil.STATUS_ZOMBIE  # it did not fail, and has the other modes left
    assert not process.is_running()


def test_the_server_gets_warm_even_if_the_precompiler_fails(warm_up_with, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setenv("PYTHONHOME", "missing")
        precompiler = Precompiler()
    with precompiler:
        assert warm_up_with(precompiler)
