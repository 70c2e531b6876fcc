import { connection } from "../server/connection.js";
import { fetchPacket } from "../server/morph-client.js";
import { everyFrame, setText } from "./dom.js";
import { SpectrogramView } from "./spectrogram.js";
import { clock } from "./text.js";

const COARSE = 120; // columns, while alpha moves
const FINE = 720;
const SOUND_FIRST_MS = 120; // how long the picture waits for a move to be heard
const BACK_OFF_MS = 1000;

/** The morph's spectrogram, which follows alpha, and its playhead. */
export function showMorphCard(refs, session, axis) {
  const plot = new SpectrogramView(refs.plot, axis);
  let shown = {};
  let busy = false;
  let freeAt = 0;

  async function follow({ morph, alpha }) {
    const key = `${morph.token} ${alpha}`;
    const columns = session.idle ? FINE : COARSE;
    if (!session.prefetcher.awaitingFirstSegment) freeAt = performance.now();
    else if (performance.now() - freeAt < SOUND_FIRST_MS) return;
    if (busy || morph.evicted || !connection.online || (key === shown.key && columns <= shown.columns))
      return;
    busy = true;
    try {
      shown = {
        key,
        columns,
        picture: await fetchPacket(morph, "picture", { alpha, columns }, AbortSignal.timeout(20000)),
      };
    } catch (error) {
      // The prefetcher meets the same trouble, and is the one to report it.
      if (!error.gone) await new Promise((resolve) => setTimeout(resolve, BACK_OFF_MS));
    }
    busy = false;
  }

  everyFrame(() => {
    const { heard, clip, fraction } = session;
    if (!heard) return;
    follow(heard);
    plot.show(shown.picture, heard.alpha);
    plot.setPlayhead(clip ? fraction : null);
    if (!clip) return;
    const time = `${clock(fraction * clip.duration)} / ${clock(clip.duration)}`;
    // Moving a range input lays the page out again, which at every frame would clip a third of a core.
    if (time !== refs.clock.textContent) refs.seek.value = fraction;
    setText(refs.clock, time);
  });

  refs.seek.addEventListener("input", () => session.seek(refs.seek.valueAsNumber));
}
