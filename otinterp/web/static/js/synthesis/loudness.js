// The twin of interpolation/layers/loudness.py, and of `gated_level` in dsp/loudness.py.
import { dot } from "./amounts.js";
import { positionAt, timeAt, weightedMeans } from "./path.js";
import { COMPRESSION } from "./plan.js";

const MAX_MAKE_UP = 3;
const STEP_SECONDS = 0.025;
const GATE = 3e-6;

const mean = (values) => values.reduce((sum, each) => sum + each) / values.length;

export class LoudnessLine {
  #plan;
  #own;

  constructor(plan) {
    this.#plan = plan;
    this.logLevels = plan.loudness.logLevels;
    const corners = this.logLevels.map((_, k) => this.logLevels.map((__, j) => Number(j === k)));
    this.#own = corners.map((weights) => Math.log(this.#level(weights)));
  }

  gain(weights) {
    const makeUp = Math.min(Math.exp(dot(weights, this.#own)) / this.#level(weights), MAX_MAKE_UP);
    return makeUp * Math.exp(dot(weights, this.logLevels));
  }

  #level(weights) {
    const { path, loudness, rate } = this.#plan;
    const [times, step] = [weightedMeans(path.knots, weights), Math.round(STEP_SECONDS * rate)];
    const energy = [0];
    weightedMeans(loudness.masses, weights).forEach((mass, i) =>
      energy.push(energy[i] + mass ** (2 / COMPRESSION) * (times[i + 1] - times[i])),
    );
    const steps = Array.from(
      { length: Math.ceil((times.at(-1) - times[0]) / step) + 1 },
      (_, i) => timeAt(energy, positionAt(times, times[0] + i * step)) / step + 1e-20 * i,
    );
    return gatedLevel(steps, rate / step);
  }
}

/** `energy` is the running sum of the frames' powers, from 0. */
function gatedLevel(energy, frameRate) {
  const count = energy.length - 1;
  const width = Math.min(Math.round(0.4 * frameRate), count);
  const blocks = [];
  for (let start = 0; start < count - width + 1; start += 0.1 * frameRate)
    blocks.push((energy[Math.floor(start) + width] - energy[Math.floor(start)]) / width);
  const above = (powers, least) => powers.filter((power) => power >= least);
  const heard = above(blocks, GATE * Math.max(...blocks));
  return Math.sqrt(Math.max(mean(above(heard, 0.1 * mean(heard))), energy[count] / count / 100));
}
