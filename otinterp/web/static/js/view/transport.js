import { alphaAt, isCurve } from "../alpha.js";
import { css, tint } from "./colours.js";
import { everyFrame, press, say } from "./dom.js";

/** The alpha slider, Play, the loop switch and the comparisons. */
export function showTransport(parts, instrument) {
  const { player } = instrument;
  const comparisons = [...parts.hearing.querySelectorAll("button")];

  parts.alpha.addEventListener("input", () => instrument.setAlpha(parts.alpha.valueAsNumber));
  parts.play.addEventListener("click", () => instrument.togglePlay());
  parts.loop.addEventListener("click", () => (player.loop = !player.loop));
  for (const button of comparisons) {
    button.addEventListener("click", () => {
      instrument.hear(button.value === instrument.hearing ? "morph" : button.value);
      player.play();
    });
  }

  function showAlpha() {
    const alpha = alphaAt(instrument.morphAlpha, isCurve(instrument.alpha) ? instrument.fraction : 0);
    if (parts.alphaValue.textContent === alpha.toFixed(2)) return;
    parts.alpha.value = alpha;
    say(parts.alphaValue, alpha.toFixed(2));
    parts.alpha.closest("#player").style.setProperty("--tint", css(tint(alpha)));
  }

  instrument.watch(() => {
    say(parts.play, player.playing ? "Pause" : "Play");
    parts.play.classList.toggle("playing", player.playing);
    press(parts.loop, player.loop);
    for (const button of comparisons) press(button, button.value === instrument.hearing);
    showAlpha();
  });
  everyFrame(showAlpha); // under a curve, the slider follows the playhead
}
