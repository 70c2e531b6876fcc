import { link } from "../server/link.js";
import { askOf } from "../server/solver.js";
import { everyFrame, say } from "./dom.js";
import { Screen } from "./screen.js";
import { clock } from "./words.js";

const COARSE = 120; // columns, while alpha moves
const FINE = 720;
const SOUND_FIRST_MS = 120; // how long the picture waits for a move to be heard
const BACK_OFF_MS = 1000;

/** The morph's spectrogram, which follows alpha, and its playhead. */
export function showStage(parts, instrument, axis) {
  const screen = new Screen(parts.screen, axis);
  let shown = {};
  let busy = false;
  let freeAt = 0;

  async function follow({ morph, alpha }) {
    const key = `${morph.token} ${alpha}`;
    const columns = instrument.resting ? FINE : COARSE;
    if (!instrument.feed.catchingUp) freeAt = performance.now();
    else if (performance.now() - freeAt < SOUND_FIRST_MS) return;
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
    const time = `${clock(fraction * take.duration)} / ${clock(take.duration)}`;
    // Moving a range input lays the page out again, which at every frame would take a third of a core.
    if (time !== parts.clock.textContent) parts.seek.value = fraction;
    say(parts.clock, time);
  });

  parts.seek.addEventListener("input", () => instrument.seek(parts.seek.valueAsNumber));
}
