import { dot } from "./amounts.js";
import { LEAD_FRAMES, Synthesiser } from "./layers.js";
import { timeAt } from "./path.js";
import { Playhead } from "./playhead.js";

export const DECLICK_SECONDS = 0.005;

const MIN_REPEATED = 0.5; // the weight that sustained sounds need for a key to repeat the whole

/** One playing of a plan, from a position on its path or from the start: the player's own, or a key's. */
export class Voice {
  #plan;
  #tuning;
  #synthesiser;
  #used; // samples of the latest hop
  #gain;
  #level; // silent at 0 and below
  #slope; // of the level, for each sample

  constructor(plan, controls, { position = null, key = null, gain = 1, loops = false, after = 0 }) {
    const start = position === null ? plan.margin : Math.round(timeAt(controls.knots, position));
    this.playhead = new Playhead(plan, controls, start - LEAD_FRAMES * plan.hop);
    const { sounds, span } = plan.sustain;
    this.playhead.loops = key === null ? loops : !span && dot(controls.timbre[0], sounds) >= MIN_REPEATED;
    this.playhead.sustains = key !== null && Boolean(span);
    this.#plan = plan;
    this.#tuning = { key };
    this.#synthesiser = new Synthesiser(plan, this.playhead, this.#tuning);
    this.#used = plan.hop;
    this.#gain = gain / Math.max(plan.inputPeak, 1);
    // A fade from the very start would blunt a first hit.
    this.#level = start || after ? -after / DECLICK_SECONDS : 1;
    this.#slope = 1 / (DECLICK_SECONDS * plan.rate);
  }

  get position() {
    return this.#synthesiser.moment.position;
  }

  get hasEnded() {
    return this.#slope < 0 && this.#level <= 0;
  }

  set key(key) {
    this.#tuning.key = key;
  }

  /** Fade out, and end. */
  release(seconds) {
    this.#slope = Math.min(this.#slope, -1 / (seconds * this.#plan.rate));
  }

  /** Add the next samples to `out`. `cutoff` is as for `Partials.interpolate`. */
  addTo([left, right], cutoff) {
    const synthesiser = this.#synthesiser;
    const { samples } = synthesiser;
    for (let n = 0; n < left.length; n++, this.#used++) {
      if (this.#used === this.#plan.hop) {
        synthesiser.render(cutoff);
        this.#used = 0;
        const { loops, sustains } = this.playhead;
        if (synthesiser.moment.fraction >= 1 && !loops && !sustains) this.release(DECLICK_SECONDS);
      }
      this.#level = Math.min(this.#level + this.#slope, 1);
      const gain = this.#gain * Math.max(this.#level, 0) ** 2;
      left[n] += gain * samples[0][this.#used];
      right[n] += gain * samples[1][this.#used];
    }
  }
}
