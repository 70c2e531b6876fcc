const WINDOW_MS = 50; // of sound. A worklet's clock counts only whole milliseconds
const [HIGH_LOAD, LOW_LOAD] = [0.6, 0.35]; // shares of real time
const [MIN_CUTOFF, MAX_CUTOFF] = [0.01, 0.5]; // in mass: 67 dB and 10 dB below the loudest partial
const [RISE, FALL] = [2, 0.95]; // in each window: quick to drop partials, and slow to bring them back

/** Decides how many of the quietest partials to drop, so that the audio thread keeps up. */
export class LoadMeter {
  cutoff = 0; // as for `Partials.interpolate`
  #busyMs = 0;
  #soundMs = 0;

  /** Count the time that it took to make so much sound. */
  add(busyMs, soundMs) {
    this.#busyMs += busyMs;
    if ((this.#soundMs += soundMs) < WINDOW_MS) return;
    const load = this.#busyMs / this.#soundMs;
    this.#busyMs = this.#soundMs = 0;
    if (load > HIGH_LOAD) this.cutoff = Math.min(Math.max(RISE * this.cutoff, MIN_CUTOFF), MAX_CUTOFF);
    else if (load < LOW_LOAD) this.cutoff = this.cutoff > MIN_CUTOFF ? FALL * this.cutoff : 0;
  }
}
