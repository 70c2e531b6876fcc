// The twin of synthesis/grains.py, a frame at a time.

const MAX_DRIFT_HOPS = 1.5;

/** Chooses the grains of one sound. After each `place`, the grain is centred on the sample `start`. */
export class GrainPlacer {
  start = 0;
  sign = 1;
  #hop;
  #seed = 1;

  constructor(hop) {
    this.#hop = hop;
  }

  /** Go on to the next frame, which is at this `time` in the sound. If `isExact`, no drift is allowed. */
  place(time, isExact) {
    const reach = MAX_DRIFT_HOPS * this.#hop;
    this.start += this.#hop;
    if (isExact) {
      this.start = Math.round(time);
      this.sign = 1;
    } else if (Math.abs(time - this.start) > reach) {
      this.#seed = (this.#seed * 48271) % 2147483647;
      this.start = Math.round(time + ((2 * this.#seed) / 2147483647 - 1) * reach);
      this.sign = 1 - 2 * (this.#seed % 2);
    }
  }
}

/** Add to the last hop of `out` one grain's fade into the next. `residual` has `samples` and their `scale`. */
export function addGrains(plan, residual, start, gain, nextStart, nextGain, out) {
  if (nextStart === start + plan.hop) return addRamp(plan, residual, start, gain, nextGain, out);
  addRamp(plan, residual, start, gain, 0, out);
  addRamp(plan, residual, nextStart - plan.hop, 0, nextGain, out);
}

function addRamp({ hop, channels }, { samples, scale }, start, first, last, [left, right]) {
  if (!first && !last) return;
  const offset = left.length - hop;
  const stop = Math.min(hop, samples.length / channels - start);
  for (let n = Math.max(-start, 0); n < stop; n++) {
    const gain = scale * (first + ((last - first) * n) / hop);
    left[offset + n] += gain * samples[(start + n) * channels];
    right[offset + n] += gain * samples[(start + n + 1) * channels - 1];
  }
}
