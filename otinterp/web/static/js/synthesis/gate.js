// The twin of dsp/gate.py, a hop at a time.

export const BLOCKS_PER_HOP = 8;

const HOLD_BLOCKS = 32;

export class Gate {
  #peaks = new Float64Array(HOLD_BLOCKS);
  #blocks = 0;
  #gain = 1;

  /** Forget the peaks so far, which no longer come before what is heard. */
  reset() {
    this.#peaks.fill(0);
  }

  /** Turn a hop of stereo down, in place, where its peak envelope exceeds what each block is `allowed`. */
  holdUnder([left, right], allowed) {
    const size = left.length / BLOCKS_PER_HOP;
    for (let block = 0; block < BLOCKS_PER_HOP; block++) {
      const first = block * size;
      let peak = 0;
      for (let n = first; n < first + size; n++) peak = Math.max(peak, Math.abs(left[n]), Math.abs(right[n]));
      this.#peaks[this.#blocks++ % HOLD_BLOCKS] = peak;
      for (let k = 0; k < HOLD_BLOCKS; k++) peak = Math.max(peak, this.#peaks[k]);
      const before = this.#gain;
      this.#gain = Math.min(allowed[block] / (peak + 1e-30), 1);
      for (let n = 0; n < size; n++) {
        const gain = before + ((this.#gain - before) * (n + 1)) / size;
        left[first + n] *= gain;
        right[first + n] *= gain;
      }
    }
  }
}
