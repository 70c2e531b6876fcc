import { LatestRequest } from "../latest-request.js";
import { Notifier } from "../notifier.js";
import { packet, streamed } from "./api.js";
import { regionsOf, specMessage, withSounds } from "./sounds.js";

/**
 * Keeps one morph solved on the server. A spec is {source, target, beta, p, mode, fit}, or a blend's {sounds}.
 * `morph` is the last result of `/solve`, with its `spec` and its mode's `capabilities`. It stays while
 * a newer solve is under way, or if that fails.
 */
export class MorphClient extends Notifier {
  spec = null; // the last that was asked for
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

  /** `morph` if it is the solution of `spec`, or else null. */
  get current() {
    return this.morph?.spec === this.spec ? this.morph : null;
  }

  /** Solve a spec, and cancel any earlier solve. `error` stays on show meanwhile. */
  async solve(spec, error = null) {
    const signal = this.#latest.renew();
    const onProgress = (progress) => this.#update({ progress });
    const attempt = () =>
      streamed(spec.sounds ? "solve/blend" : "solve", specMessage(spec), signal, onProgress);
    this.#update({ spec, busy: true, progress: 0, error });
    try {
      const solved = await withSounds(regionsOf(spec), attempt, signal);
      const morph = { ...solved, spec, capabilities: this.#modes[solved.mode] };
      if (!signal.aborted) this.#update({ busy: false, morph });
    } catch (failure) {
      if (!signal.aborted) this.#update({ busy: false, error: failure.message });
    }
  }

  cancel() {
    this.#latest.cancel();
    this.#update({ spec: null, busy: false, error: null });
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

/** Return a render's amounts as the server takes them. */
export const amountsMessage = ({ morph, alpha, amounts }) => ({
  [morph.spec.sounds ? "weights" : "alpha"]: alpha,
  ...amounts,
});

/** Fetch a clip or picture of a render, and mark the morph if the server has evicted it. */
export async function fetchPacket(render, path, message, signal) {
  const { morph } = render;
  try {
    return await packet(path, { morph: morph.token, ...amountsMessage(render), ...message }, signal);
  } catch (error) {
    if (error.gone) morph.evicted = true;
    throw error;
  }
}
