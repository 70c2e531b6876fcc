// The twin of interpolation/layers/partials.py, a frame at a time.
import { COMPRESSION } from "./plan.js";

const MAX_FORMANT_GAIN = 3;

/** The sinusoids of one frame, and the points of the sounds that make them up. */
export class Partials {
  #plan;
  #sinusoidOf; // for each oscillator, counting from 1 through all the frames so far
  #total = 0;

  constructor(plan) {
    const size = 2 * plan.maxPoints;
    const floats = () => new Float64Array(size);
    const integers = () => new Int32Array(size);
    this.#plan = plan;
    this.#sinusoidOf = new Float64Array(plan.tracks);
    this.sinusoids = { count: 0, hz: floats(), meanHz: floats(), amplitude: floats() };
    this.members = { count: 0, point: integers(), sinusoid: integers(), mass: floats(), lag: floats() };
  }

  /** Go on to a frame. Points with less than `cutoff` times the greatest mass are left out. */
  interpolate(controls, cutoff) {
    this.#gather(controls, cutoff && cutoff * this.#greatestMass(controls));
    const { count, hz, meanHz, amplitude } = this.sinusoids;
    for (let k = 0; k < count; k++) {
      hz[k] /= amplitude[k];
      meanHz[k] /= amplitude[k];
      amplitude[k] = Math.exp(Math.log(amplitude[k]) / COMPRESSION); // quicker than a power
    }
    this.#setLevel(controls.toneLevel);
  }

  #gather(controls, leastMass) {
    const { tones, sounds } = this.#plan;
    const { sinusoids: sums, members } = this;
    const [sinusoidOf, total] = [this.#sinusoidOf, this.#total];
    let [count, size] = [0, 0];
    for (let source = 0; source < 2 * sounds; source++) {
      const sound = source >> 1;
      const own = Math.floor(controls.frame[sound]) + (source & 1);
      const lag = controls.frame[sound] - own;
      const weight = controls.timbre[sound] * (1 - Math.abs(lag));
      if (weight < 1e-6) continue;
      const least = leastMass / controls.timbre[sound];
      for (let row = tones.frameOffsets[own]; row < tones.frameOffsets[own + 1]; row++) {
        let interval = controls.vibrato;
        for (let other = 0; other < sounds; other++)
          interval += controls.pitch[other] * tones.transpositions[row * sounds + other];
        const ratio = Math.exp(interval);
        const first = size;
        for (let point = tones.rowOffsets[row]; point < tones.rowOffsets[row + 1]; point++)
          if (tones.mass[point] > least) members.point[size++] = point;
        const scale = weight * keepFormants(tones, row, ratio, members, first, size);
        for (let member = first; member < size; member++) {
          const point = members.point[member];
          const oscillator = tones.oscillator[point];
          if (sinusoidOf[oscillator] <= total) {
            sums.amplitude[count] = sums.hz[count] = sums.meanHz[count] = 0;
            sinusoidOf[oscillator] = total + ++count;
          }
          const sinusoid = (members.sinusoid[member] = sinusoidOf[oscillator] - total - 1);
          const mass = (members.mass[member] *= scale);
          members.lag[member] = lag;
          sums.amplitude[sinusoid] += mass;
          sums.hz[sinusoid] += mass * ratio * tones.hz[point];
          sums.meanHz[sinusoid] += mass * ratio * tones.meanHz[point];
        }
      }
    }
    this.#total += sums.count = count;
    members.count = size;
  }

  #greatestMass({ frame, timbre }) {
    const { frameOffsets, rowOffsets, mass } = this.#plan.tones;
    let greatest = 0;
    for (let sound = 0; sound < frame.length; sound++) {
      const own = Math.round(frame[sound]);
      for (let point = rowOffsets[frameOffsets[own]]; point < rowOffsets[frameOffsets[own + 1]]; point++)
        greatest = Math.max(greatest, timbre[sound] * mass[point]);
    }
    return greatest;
  }

  #setLevel(level) {
    const { partialWeights: weights, rate } = this.#plan;
    const { count, hz, amplitude } = this.sinusoids;
    let power = 1e-60;
    for (let k = 0; k < count; k++)
      power +=
        weights[Math.floor(Math.min((2 * hz[k]) / rate, 1) * (weights.length - 1))] * amplitude[k] ** 2;
    const gain = level / Math.sqrt(power);
    for (let k = 0; k < count; k++) amplitude[k] *= gain;
  }
}

/** Write the masses of the members from `first` to `stop`, which are points of one row. */
function keepFormants({ hz, envelope, mass, rowOffsets }, row, ratio, members, first, stop) {
  const last = rowOffsets[row + 1] - 1;
  let below = rowOffsets[row];
  let before = 0;
  let after = 0;
  for (let member = first; member < stop; member++) {
    const point = members.point[member];
    const moved = ratio * hz[point];
    while (below < last - 1 && hz[below + 1] < moved) below++;
    const above = Math.min(below + 1, last);
    const past = Math.min(Math.max((moved - hz[below]) / (hz[above] - hz[below] + 1e-6), 0), 1);
    const gain = (envelope[below] + past * (envelope[above] - envelope[below])) / envelope[point];
    members.mass[member] = mass[point] * Math.min(Math.max(gain, 1 / MAX_FORMANT_GAIN), MAX_FORMANT_GAIN);
    before += mass[point] ** 2;
    after += members.mass[member] ** 2;
  }
  return Math.sqrt(before / (after + 1e-40));
}
