import { alphaAt, isCurve } from "../alpha.js";
import { css, tint } from "./colours.js";
import { everyFrame, setPressed, setText } from "./dom.js";

/** Connect Play and the loop switch. */
export function showPlayButtons(refs, session) {
  const { player } = session;
  refs.play.addEventListener("click", () => session.togglePlay());
  refs.loop.addEventListener("click", () => (player.loop = !player.loop));
  session.watch(() => {
    setText(refs.play, player.playing ? "Pause" : "Play");
    refs.play.classList.toggle("playing", player.playing);
    setPressed(refs.loop, player.loop);
  });
}

/** Connect the alpha slider, the play buttons and the comparisons. */
export function showPlayback(refs, session) {
  const { player } = session;
  const comparisons = [...refs.hearing.querySelectorAll("button"), refs.paper];

  refs.alpha.addEventListener("input", () => session.setAlpha(refs.alpha.valueAsNumber, "slider"));
  showPlayButtons(refs, session);
  for (const button of comparisons) {
    button.addEventListener("click", () => {
      session.hear(button.value === session.hearing ? "morph" : button.value);
      player.play();
    });
  }

  function showAlpha() {
    const alpha = alphaAt(session.morphAlpha, isCurve(session.alpha) ? session.fraction : 0);
    if (refs.alphaValue.textContent === alpha.toFixed(2)) return;
    refs.alpha.value = alpha;
    setText(refs.alphaValue, alpha.toFixed(2));
    refs.alpha.closest("#player").style.setProperty("--tint", css(tint(alpha)));
  }

  session.watch(() => {
    for (const button of comparisons) setPressed(button, button.value === session.hearing);
    showAlpha();
  });
  everyFrame(showAlpha); // under a curve, the slider follows the playhead
}
