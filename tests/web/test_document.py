"""The page's document, its history, its address and its regions, without a browser."""

import pytest

from otinterp.web.page_setup import page_setup
from web.node import run_module

PRELUDE = """
const { Store } = await load("state/store.js");
const { firstDocument, withExample, withOwnSound, withValues, whole } = await load("state/document.js");
const { parametersOf, readQuery } = await load("state/address.js");
const store = new Store(firstDocument(setup));
const glide = setup.examples.find(({ name }) => name === "pitch-glide");
const mine = whole({ id: "upload-1", name: "mine.wav", duration: 100 });
const set = (values, gesture) => store.update(withValues(store.state, values), gesture);
const visit = (query) => store.update(readQuery(query, store.state, setup).changes);
"""


@pytest.fixture(scope="module")
def run():
    setup = page_setup()
    return lambda script: run_module(PRELUDE + script, setup=setup)


def test_own_sounds_drop_what_an_example_set_and_keep_what_the_visitor_and_the_address_did(run):
    state, defaults = run("""
        visit("?beta=0.1");
        store.update(withExample(store.state, setup.examples[1]));
        store.update(withExample(store.state, glide));
        set({ fit: "loop" });
        store.update(withOwnSound(store.state, "source", mine));
        return [store.state, setup.defaults];
    """)
    assert {name: state[name] for name in defaults} == defaults | {"beta": 0.1, "fit": "loop"}


def test_a_gesture_is_one_step_and_a_new_change_ends_redo(run):
    assert run("""
        const seen = [];
        for (const alpha of [0.6, 0.7, 0.8]) set({ alpha }, "slider");
        set({ alpha: [0, 1] });
        set({ alpha: [0, 1] });
        for (const step of ["undo", "undo", "undo", "redo"]) store[step](), seen.push(store.state.alpha);
        set({ alpha: 0.1 }, "slider");
        store.redo();
        store.undo();
        return [...seen, store.state.alpha];
    """) == [0.8, 0.5, 0.5, 0.8, 0.8]


def test_a_link_gives_its_senders_settings_whatever_the_receiver_had(run):
    sent, query, received = run("""
        store.update(withExample(store.state, glide));
        set({ beta: Infinity, p: Infinity, alpha: [0.2, 1, 0], pitch: 0, duration: 8, tempo: 90 });
        const [sent, query] = [store.state, new URLSearchParams(parametersOf(store.state, setup)).toString()];
        store.update(withOwnSound(store.state, "target", mine));
        set({ mode: "timbre", timbre: 1 });
        visit(query);
        return [{ ...sent, displaced: null }, query, { ...store.state, displaced: null }];
    """)
    assert query.startswith("example=pitch-glide&beta=inf&p=inf&alpha=0.2%2C1%2C0&pitch=0")
    assert received == sent


def test_unusable_parameters_are_named_and_the_rest_apply(run):
    read = run("""
        const query = "?example=no&beta=-1&p=1.5&mode=constructor&alpha=0,2&pitch=x&duration=1e9&fit=loop";
        return readQuery(query, store.state, setup);
    """)
    assert read["refused"] == ["example", "beta", "p", "mode", "alpha", "pitch", "duration"]
    assert (read["changes"]["fit"], read["changes"]["beta"]) == ("loop", 1)


def test_regions_stay_inside_the_sound_and_the_limit(run):
    assert run("""
        const { firstRegion, slid, withStart, withStop } = await load("region.js");
        const part = { ...mine, start: 10, stop: 12 };
        return [
          firstRegion(mine.sound, 60), firstRegion(mine.sound, 60, 50), slid(part, 99.5, 60),
          withStart(part, 10.123456, 60), withStart(part, 50, 60),
          withStop(part, 90, 60), withStop(part, 1, 60),
        ].map(({ start, stop }) => [start, stop]);
    """) == [[0, 60], [50, None], [98, None], [10.12346, 12], [50, 52], [30, 90], [0, 1]]
