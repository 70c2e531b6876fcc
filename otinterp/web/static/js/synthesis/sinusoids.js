// The twin of dsp/sinusoids.py, a frame at a time.
import { cached } from "../cached.js";
import { fftOf, stereo } from "./fft.js";

const LOBE_BINS = 8;
const LOBE_POSITIONS = 512;
const HOPS_PER_FFT = 4;
const BLACKMAN_HARRIS = [0.35875, 0.48829, 0.14128, 0.01168];

export const sinc = (x) => (x ? Math.sin(Math.PI * x) / (Math.PI * x) : 1);
const overTerms = (term) => BLACKMAN_HARRIS.reduce((sum, a, k) => sum + a * term(k), 0);

const LOBES = Float64Array.from({ length: (LOBE_POSITIONS + 1) * LOBE_BINS }, (_, i) => {
  const bin = (i % LOBE_BINS) - (LOBE_BINS / 2 - 1) - Math.floor(i / LOBE_BINS) / LOBE_POSITIONS;
  return overTerms((k) => sinc(bin - k) + sinc(bin + k)) / 4;
});

/** The gains that turn the window into a triangle, by the distance from its centre. */
const fadeOf = cached((hop) =>
  Float64Array.from(
    { length: hop + 1 },
    (_, lag) => (1 - lag / hop) / overTerms((k) => Math.cos((2 * Math.PI * k * lag) / (HOPS_PER_FFT * hop))),
  ),
);

export class SinusoidAdder {
  #frame;
  #before;

  constructor(hop) {
    this.#frame = stereo(HOPS_PER_FFT * hop);
    this.#before = stereo(HOPS_PER_FFT * hop);
  }

  /** Add to `out` the hop in which the last frame's sinusoids fade into these. */
  add(sinusoids, phasors, rate, out) {
    const [frame, before] = [this.#frame, this.#before];
    const [size, hop] = [frame[0].length, out[0].length];
    addLobes(sinusoids, phasors, rate, frame[0].fill(0), frame[1].fill(0));
    if (sinusoids.count) fftOf(size).inverse(frame[0], frame[1]);
    const fade = fadeOf(hop);
    for (let side = 0; side < 2; side++) {
      for (let n = 0; n < hop; n++)
        out[side][n] += before[side][n] * fade[n] + frame[side][size - hop + n] * fade[hop - n];
    }
    [this.#frame, this.#before] = [before, frame];
  }
}

function addLobes({ count, hz, amplitude }, phasors, rate, re, im) {
  const size = re.length;
  for (let index = 0; index < count; index++) {
    const position = (hz[index] * size) / rate;
    if (!(position > 0 && position < (size - LOBE_BINS) / 2)) continue;
    const below = Math.floor(position);
    const lobe = LOBE_BINS * Math.floor((position - below) * LOBE_POSITIONS + 0.5);
    const leftRe = phasors[4 * index];
    const leftIm = phasors[4 * index + 1];
    const rightRe = phasors[4 * index + 2];
    const rightIm = phasors[4 * index + 3];
    for (let k = 0; k < LOBE_BINS; k++) {
      const height = amplitude[index] * LOBES[lobe + k];
      const bin = (below - (LOBE_BINS / 2 - 1) + k) & (size - 1);
      const mirror = -bin & (size - 1);
      re[bin] += height * (leftRe - rightIm);
      im[bin] += height * (leftIm + rightRe);
      re[mirror] += height * (leftRe + rightIm);
      im[mirror] += height * (rightRe - leftIm);
    }
  }
}
