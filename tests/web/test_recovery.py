"""Slow solves, late answers, a forgetful server and a bad network."""

from playwright.sync_api import expect

from otinterp import OtinterpError
from otinterp.web import morph_cache
from web.visitor import PREFETCHED_ALPHAS


def test_the_old_sound_plays_on_through_a_solve_which_a_newer_one_cancels(slow_solves, listener):
    listener.slide("p", 2)
    expect(listener.ref("progress", "#player")).to_have_attribute("value", "0.4")
    expect(listener.ref("progress", "#player")).to_be_visible()
    listener.slide("alpha", 0.27)
    listener.hears_alpha(0.27)
    listener.slide("p", 1)
    listener.ready("--p 1 ")
    listener.until(lambda: slow_solves.cancelled)
    expect(listener.ref("progress", "#player")).to_be_hidden()


def test_late_answers_do_not_replace_newer_ones(listener, tones):
    held = []

    def hold_the_old(route):
        message = route.request.post_data_json if route.request.method == "POST" else {}
        if message.get("beta") == 0.1 or "late.wav" in route.request.url:
            held.append(route)
        else:
            route.continue_()

    listener.page.route("**/otinterp/{solve,sounds?*}", hold_the_old)
    listener.slide("beta", -1)
    listener.drop("source", {"late.wav": tones[1].read_bytes()})
    listener.until(lambda: len(held) == 2)
    listener.slide("beta", 1)
    listener.drop("source", {"prompt.wav": tones[0].read_bytes()})
    listener.ready("prompt.wav")
    for route in held:
        route.continue_()
    listener.until(lambda: all(route.request.failure for route in held))
    listener.slide("alpha", 0.21)
    listener.hears_alpha(0.21)
    listener.ready("prompt.wav high.wav -o morph.wav --alpha 0.21 --beta 10 ")


def test_an_evicted_morph_and_deleted_uploads_are_restored_unasked(listener, server, tmp_path):
    def forget_everything():
        server.state.morphs.clear()
        for upload in server.state.uploads.path.iterdir():
            upload.unlink(missing_ok=True)

    for alpha in (0.33, 0.77):
        forget_everything()
        listener.slide("alpha", alpha)
        listener.hears_alpha(alpha)
        listener.has_fetched([alpha])
    forget_everything()
    assert listener.download("WAV", tmp_path).stat().st_size > 100_000
    expect(listener.page.locator(".error:visible")).to_have_count(0)


def test_without_a_connection_it_says_so_and_plays_on_from_prefetched_alphas(listener):
    listener.has_fetched(PREFETCHED_ALPHAS)
    listener.page.context.set_offline(True)
    listener.slide("alpha", 0.87)
    expect(listener.ref("status")).to_contain_text("Connection lost")
    listener.hears_alpha(0.85)
    listener.slide("beta", 1)
    listener.slide("alpha", 0.12)
    listener.hears_alpha(0.1)
    listener.page.context.set_offline(False)
    listener.ready("--beta 10")
    listener.hears_alpha(0.12)


def test_a_drag_is_heard_from_prefetched_alphas_while_the_network_keeps_it_waiting(listener):
    listener.has_fetched(PREFETCHED_ALPHAS)
    listener.page.route("**/otinterp/{segment,full}", lambda _: None)
    for alpha, nearest in [(0.93, 0.95), (0.31, 0.3)]:
        listener.slide("alpha", alpha)
        listener.hears_alpha(nearest)


def test_segments_keep_the_sound_going_round_the_loop_until_the_full_render_arrives(visitor, tones):
    visitor.page.route("**/otinterp/full", lambda _: None)
    visitor.load(*tones).play()
    visitor.until(lambda: float(visitor.ref("seek").input_value()) > 0.6)
    visitor.until(lambda: 0.1 < float(visitor.ref("seek").input_value()) < 0.5)
    visitor.hears_alpha(0.5)


def test_the_full_render_does_not_compete_with_the_segment_that_makes_a_move_heard(listener):
    held = []
    listener.page.route("**/otinterp/segment", lambda route: held.append(route), times=1)
    listener.slide("alpha", 0.37)
    listener.until(lambda: held)
    listener.page.wait_for_timeout(750)  # long enough for alpha to count as idle
    assert 0.37 not in [message["alpha"] for message in listener.asked("full")]
    held[0].continue_()
    listener.has_fetched([0.37])


def test_a_move_does_not_wait_for_more_of_the_alpha_before_it(listener):
    held = []
    listener.page.route("**/otinterp/full", lambda _: None)
    listener.slide("alpha", 0.37)
    listener.hears_alpha(0.37)
    listener.page.route(
        "**/otinterp/segment", lambda route: held.append(route.request.post_data_json["alpha"])
    )
    listener.until(lambda: held)
    listener.slide("alpha", 0.61)
    listener.until(lambda: len(held) > 1)
    assert held[:2] == [0.37, 0.61]


def test_a_failed_solve_is_shown_and_the_last_morph_stays(listener, server, monkeypatch):
    def refuse(*_, **__):
        raise OtinterpError("this morph needs more memory")

    with monkeypatch.context() as patch:
        patch.setattr(morph_cache, "Morph", refuse)
        listener.slide("beta", 2.3)
        expect(listener.ref("error", "#player")).to_have_text("this morph needs more memory")
    listener.slide("alpha", 0.63)
    listener.hears_alpha(0.63)
    listener.slide("beta", 1)
    listener.ready("--beta 10 ")
    expect(listener.ref("error", "#player")).to_be_hidden()
