import threading

from otinterp.web import state as state_module
from otinterp.web.state import ServerState


def test_the_first_example_is_ready_before_the_other_modes_are_compiled(tmp_path, monkeypatch):
    state, was_warm, compiled = ServerState(tmp_path), [], threading.Event()
    monkeypatch.setattr(
        state_module, "warm_up", lambda: (was_warm.append(state.warm.is_set()), compiled.set())
    )
    state.start()
    try:
        assert compiled.wait(300)
    finally:
        state.close()
    assert was_warm == [True]
