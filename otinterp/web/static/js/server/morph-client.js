import { LatestRequest } from "../latest-request.js";
import { Notifier } from "../notifier.js";
import { packet, streamed } from "./api.js";
import { specMessage, withSounds } from "./sounds.js";

/**
 * Keeps one morph solved on the server. A spec is {source, target, beta, p, mode, fit}.
 * `morph` stays the last that was solved, while a newer one is under way or if that fails.
 */
export class MorphClient extends Notifier {
  morph = null;
  busy = false;
  progress = null;
  error = null;
  #latest = new LatestRequest();

  async solve(spec, error = null) {
    const signal = this.#latest.renew();
    const onProgress = (progress) => this.#update({ progress });
    const attempt = () => streamed("solve", specMessage(spec), signal, onProgress);
    this.#update({ busy: true, progress: 0, error });
    try {
      const solved = await withSounds([spec.source, spec.target], attempt, signal);
      if (!signal.aborted) this.#update({ busy: false, morph: { ...solved, spec } });
    } catch (failure) {
      if (!signal.aborted) this.#update({ busy: false, error: failure.message });
    }
  }

  /** Solve the morph again if the server has evicted it. Each loss gets one try. */
  solveAgainIfEvicted() {
    if (!this.morph?.evicted || this.morph.solvedAgain || this.busy) return;
    this.morph.solvedAgain = true;
    this.solve(this.morph.spec, this.error);
  }

  #update(changes) {
    Object.assign(this, changes);
    this.notify();
  }
}

/** Ask for a render or picture of a morph, and mark the morph if the server has evicted it. */
export async function fetchPacket(morph, path, message, signal) {
  try {
    return await packet(path, { morph: morph.token, ...message }, signal);
  } catch (error) {
    if (error.gone) morph.evicted = true;
    throw error;
  }
}
