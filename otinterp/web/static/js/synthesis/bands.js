// The twin of dsp/bands.py, a frame at a time.
import { fftOf, stereo } from "./fft.js";

export const BANDS = 40;

const KNEE_HZ = 230;

/** The plan's `bank` gives the weights that are not 0, each with its `bin` and its `band`. */
export class FilterBank {
  #bank;
  #spectrum;
  #bins;

  constructor({ bank, hop }) {
    this.#bank = bank;
    this.#spectrum = stereo(3 * hop);
    this.#bins = new Float64Array((3 * hop) / 2 + 1);
  }

  /** Transform the frame that begins at the sample `first`, and write its `levels`. */
  analyse(samples, first, levels) {
    const { window, bin, band, toBands } = this.#bank;
    const [[re, im], powers, size] = [this.#spectrum, this.#bins, window.length];
    for (let n = 0; n < size; n++) {
      re[n] = window[n] * samples[0][first + n];
      im[n] = window[n] * samples[1][first + n];
    }
    fftOf(size).forward(re, im);
    for (let k = 0; k < powers.length; k++) {
      const mirror = k && size - k;
      powers[k] = (re[k] ** 2 + im[k] ** 2 + re[mirror] ** 2 + im[mirror] ** 2) / 4;
    }
    levels.fill(0);
    for (let i = 0; i < bin.length; i++) levels[band[i]] += toBands[i] * powers[bin[i]];
    for (let k = 0; k < BANDS; k++) levels[k] = Math.sqrt(levels[k]);
  }

  /** Filter that frame by a gain in each band, and add it to `out` from the sample `first`. */
  addFiltered(gains, out, first) {
    const { window, bin, band, toBins } = this.#bank;
    const [[re, im], spread, size] = [this.#spectrum, this.#bins.fill(0), window.length];
    for (let i = 0; i < bin.length; i++) spread[bin[i]] += toBins[i] * gains[band[i]];
    for (let k = 0; k < size; k++) {
      re[k] *= spread[Math.min(k, size - k)];
      im[k] *= spread[Math.min(k, size - k)];
    }
    fftOf(size).inverse(re, im);
    const scale = 8 / 9 / size; // three squared Hann windows add up to 9/8
    for (let n = 0; n < size; n++) {
      out[0][first + n] += scale * window[n] * re[n];
      out[1][first + n] += scale * window[n] * im[n];
    }
  }

  /** Write into `out` the levels moved up by an interval in log frequency, with their power kept. */
  transpose(levels, interval, out) {
    const { centresHz } = this.#bank;
    const perBand = Math.log1p(centresHz[1] / KNEE_HZ);
    for (let band = 0; band < BANDS; band++) {
      const origin = Math.log1p((centresHz[band] * Math.exp(-interval)) / KNEE_HZ) / perBand;
      const below = Math.floor(origin);
      const [low, high] = [levels[below] ?? 0, levels[below + 1] ?? 0];
      out[band] = (low + (origin - below) * (high - low)) * Math.exp(-interval / 2);
    }
  }
}
