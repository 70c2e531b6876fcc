import { link } from "../server/link.js";
import { askOf } from "../server/solver.js";
import { everyFrame, say } from "./dom.js";
import { Screen } from "./screen.js";
import { clock } from "./words.js";

const COARSE = 120; // columns, while alpha moves
const FINE = 720;
const BACK_OFF_MS = 1000;

/** The morph's spectrogram, which follows alpha, and its playhead. */
export function showStage(parts, instrument, axis) {
  const screen = new Screen(parts.screen, axis);
  let shown = {};
  let busy = false;

  async function follow({ morph, alpha }) {
    const key = `${morph.token} ${alpha}`;
    const columns = instrument.resting ? FINE : COARSE;
    if (busy || morph.dropped || !link.online || (key === shown.key && columns <= shown.columns)) return;
    busy = true;
    try {
      shown = {
        key,
        columns,
        picture: await askOf(morph, "picture", { alpha, columns }, AbortSignal.timeout(20000)),
      };
    } catch (error) {
      // The feed meets the same trouble, and is the one to report it.
      if (!error.gone) await new Promise((resolve) => setTimeout(resolve, BACK_OFF_MS));
    }
    busy = false;
  }

  everyFrame(() => {
    const { heard, take, fraction } = instrument;
    if (!heard) return;
    follow(heard);
    screen.show(shown.picture, heard.alpha);
    screen.point(take ? fraction : null);
    if (!take) return;
    parts.seek.value = fraction;
    say(parts.clock, `${clock(fraction * take.duration)} / ${clock(take.duration)}`);
  });

  parts.seek.addEventListener("input", () => instrument.seek(parts.seek.valueAsNumber));
}
