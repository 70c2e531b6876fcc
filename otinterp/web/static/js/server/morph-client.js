import { LatestRequest } from "../latest-request.js";
import { Notifier } from "../notifier.js";
import { packet, streamed } from "./api.js";
import { specMessage, withSounds } from "./sounds.js";

/**
 * Keeps one morph solved on the server. A spec is {source, target, beta, p, mode, fit}.
 * `morph` is the last result of `/solve`, with its `spec` and its mode's `capabilities`. It stays while
 * a newer solve is under way, or if that fails.
 */
export class MorphClient extends Notifier {
  morph = null;
  busy = false;
  progress = null;
  error = null;
  #modes;
  #latest = new LatestRequest();

  constructor(modes) {
    super();
    this.#modes = modes;
  }

  /** Solve a spec, and cancel any earlier solve. `error` stays on show meanwhile. */
  async solve(spec, error = null) {
    const signal = this.#latest.renew();
    const onProgress = (progress) => this.#update({ progress });
    const attempt = () => streamed("solve", specMessage(spec), signal, onProgress);
    this.#update({ busy: true, progress: 0, error });
    try {
      const solved = await withSounds([spec.source, spec.target], attempt, signal);
      const morph = { ...solved, spec, capabilities: this.#modes[solved.mode] };
      if (!signal.aborted) this.#update({ busy: false, morph });
    } catch (failure) {
      if (!signal.aborted) this.#update({ busy: false, error: failure.message });
    }
  }

  /** Solve the morph again if the server has evicted it. This is tried once for each eviction. */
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

/** Fetch a clip or picture of a render, and mark the morph if the server has evicted it. */
export async function fetchPacket({ morph, alpha, amounts }, path, message, signal) {
  try {
    return await packet(path, { morph: morph.token, alpha, ...amounts, ...message }, signal);
  } catch (error) {
    if (error.gone) morph.evicted = true;
    throw error;
  }
}
