import { renderKey } from "../audio/clip-cache.js";
import { connection } from "../server/connection.js";
import { fetchPacket } from "../server/morph-client.js";
import { everyFrame, setText } from "./dom.js";
import { SpectrogramView } from "./spectrogram.js";
import { clock } from "./text.js";

const COARSE_COLUMNS = 120; // while alpha moves
const FINE_COLUMNS = 720;
const SOUND_FIRST_MS = 120; // how long the picture waits for a move to be heard
const TIMEOUT_MS = 20000;
const BACK_OFF_MS = 1000;

/** Show the morph's spectrogram, which follows alpha, and its playhead. */
export function showMorphCard(refs, session, axis) {
  const plot = new SpectrogramView(refs.plot, axis);
  let shown = {};
  let busy = false;
  let freeAt = 0;

  async function follow(render) {
    const { morph, token, alpha } = render;
    const key = renderKey(token, alpha);
    const columns = session.idle ? FINE_COLUMNS : COARSE_COLUMNS;
    if (!session.prefetcher.awaitingFirstSegment) freeAt = performance.now();
    else if (performance.now() - freeAt < SOUND_FIRST_MS) return;
    if (busy || morph.evicted || !connection.online || (key === shown.key && columns <= shown.columns))
      return;
    busy = true;
    try {
      shown = {
        key,
        columns,
        picture: await fetchPacket(render, "picture", { columns }, AbortSignal.timeout(TIMEOUT_MS)),
      };
    } catch (error) {
      // The prefetcher gets the same error, and reports it.
      if (!error.gone) await new Promise((resolve) => setTimeout(resolve, BACK_OFF_MS));
    }
    busy = false;
  }

  everyFrame(() => {
    const { heard, duration, fraction } = session;
    if (!heard) return;
    follow(heard);
    plot.show(shown.picture, session.tint);
    plot.setPlayhead(duration ? fraction : null);
    if (!duration) return;
    const time = `${clock(fraction * duration)} / ${clock(duration)}`;
    // Moving a range input lays the page out again, which at every frame would take a third of a core.
    if (time !== refs.clock.textContent) refs.seek.value = fraction;
    setText(refs.clock, time);
  });

  refs.seek.addEventListener("input", () => session.seek(refs.seek.valueAsNumber));
}
