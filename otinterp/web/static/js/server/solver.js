import { Latest } from "../latest.js";
import { Notifier } from "../notifier.js";
import { packet, streamed } from "./api.js";
import { recipeMessage, withSounds } from "./sounds.js";

/**
 * Keeps one morph solved on the server. A recipe is {source, target, beta, p, mode, fit}.
 * `morph` stays the last that was solved, while a newer one is under way or if that fails.
 */
export class Solver extends Notifier {
  morph = null;
  busy = false;
  progress = null;
  error = null;
  #latest = new Latest();

  async solve(recipe, error = null) {
    const signal = this.#latest.renew();
    const onProgress = (progress) => this.#update({ progress });
    const attempt = () => streamed("solve", recipeMessage(recipe), signal, onProgress);
    this.#update({ busy: true, progress: 0, error });
    try {
      const solved = await withSounds([recipe.source, recipe.target], attempt, signal);
      if (!signal.aborted) this.#update({ busy: false, morph: { ...solved, recipe } });
    } catch (failure) {
      if (!signal.aborted) this.#update({ busy: false, error: failure.message });
    }
  }

  /** Solve the morph again if the server has dropped it. Each loss gets one try. */
  revive() {
    if (!this.morph?.dropped || this.morph.revived || this.busy) return;
    this.morph.revived = true;
    this.solve(this.morph.recipe, this.error);
  }

  #update(changes) {
    Object.assign(this, changes);
    this.notify();
  }
}

/** Ask for a render or picture of a morph, and mark the morph if the server has dropped it. */
export async function askOf(morph, path, message, signal) {
  try {
    return await packet(path, { morph: morph.token, ...message }, signal);
  } catch (error) {
    if (error.gone) morph.dropped = true;
    throw error;
  }
}
