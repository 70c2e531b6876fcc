// The twin of synthesis/oscillators.py, a frame at a time. A phasor is four numbers: the real and the
// imaginary part on the left, and then on the right. In mono the two sides are alike.
import { SinusoidAdder } from "./sinusoids.js";

const ATTACK_RISE = 4;
const MIN_SHARE = 0.1;
const SEAM_STEPS = 48; // to an octave: partials a step apart are taken for the same across a loop's seam

export class OscillatorBank {
  #plan;
  #adder;
  #latest; // each track's latest sinusoid, counting from 1 through all the frames so far
  #total = 0; // of the sinusoids before the last frame's
  #parent;
  #heaviest;
  #phasors;
  #last;

  constructor(plan) {
    const size = 2 * plan.maxPoints;
    this.#plan = plan;
    this.#adder = new SinusoidAdder(plan.hop);
    this.#latest = new Float64Array(plan.tracks);
    this.#parent = new Int32Array(size);
    this.#heaviest = new Int32Array(size);
    this.#phasors = new Float64Array(4 * size);
    const [hz, amplitude, phasors] = [size, size, 4 * size].map((length) => new Float64Array(length));
    this.#last = { count: 0, hz, amplitude, phasors };
  }

  /** Add the hop that leads up to this frame to `out`. At a loop's seam, partials go on from the nearest. */
  render({ sinusoids, members }, isSeam, out) {
    this.#findParents(sinusoids, members);
    if (isSeam) this.#findNearestParents(sinusoids);
    this.#advance(sinusoids, members);
    this.#adder.add(sinusoids, this.#phasors, this.#plan.rate, out);

    const last = this.#last;
    this.#total += last.count;
    for (let member = 0; member < members.count; member++)
      this.#latest[this.#plan.tones.track[members.point[member]]] =
        this.#total + members.sinusoid[member] + 1;
    last.count = sinusoids.count;
    last.hz.set(sinusoids.hz);
    last.amplitude.set(sinusoids.amplitude);
    [last.phasors, this.#phasors] = [this.#phasors, last.phasors];
  }

  #findParents({ count, amplitude }, members) {
    const parent = this.#parent.fill(-1, 0, count);
    const heaviest = this.#heaviest.fill(-1, 0, count);
    const [{ track }, before] = [this.#plan.tones, this.#last.amplitude];
    for (let member = 0; member < members.count; member++) {
      const own = members.sinusoid[member];
      if (heaviest[own] < 0 || members.mass[member] > members.mass[heaviest[own]]) heaviest[own] = member;
    }
    for (let member = 0; member < members.count; member++) {
      const own = members.sinusoid[member];
      const old = this.#latest[track[members.point[member]]] - this.#total - 1;
      if (old < 0 || members.mass[member] < MIN_SHARE * members.mass[heaviest[own]]) continue;
      if (ATTACK_RISE * before[old] > amplitude[own])
        if (parent[own] < 0 || before[old] > before[parent[own]]) parent[own] = old;
    }
  }

  #findNearestParents({ count, hz, amplitude }) {
    const [last, loudest] = [this.#last, new Map()];
    const louder = (one, other) =>
      one === undefined || last.amplitude[other] > last.amplitude[one] ? other : one;
    const stepOf = (hertz) => Math.round(SEAM_STEPS * Math.log2(hertz));
    for (let old = 0; old < last.count; old++)
      loudest.set(stepOf(last.hz[old]), louder(loudest.get(stepOf(last.hz[old])), old));
    for (let own = 0; own < count; own++) {
      const step = stepOf(hz[own]);
      const old = louder(louder(loudest.get(step), loudest.get(step - 1)), loudest.get(step + 1));
      this.#parent[own] = ATTACK_RISE * last.amplitude[old] > amplitude[own] ? old : -1;
    }
  }

  #advance(sinusoids, members) {
    const { tones, hop, rate, channels } = this.#plan;
    const [parent, heaviest, before] = [this.#parent, this.#heaviest, this.#last.phasors];
    const phasors = this.#phasors.fill(0, 0, 4 * sinusoids.count);
    const [stride, right] = [2 * channels, 2 * (channels - 1)];
    const { phasor } = tones;
    for (let member = 0; member < members.count; member++) {
      const own = members.sinusoid[member];
      const point = stride * members.point[member];
      let turnRe = 1e-12;
      let turnIm = 0;
      for (let side = 0; side < 2; side++) {
        const old = 4 * parent[own] + 2 * side;
        const first = stride * members.point[heaviest[own]] + side * right;
        const re = old >= 0 ? before[old] : phasor[first];
        const im = old >= 0 ? before[old + 1] : phasor[first + 1];
        const at = point + side * right;
        turnRe += re * phasor[at] + im * phasor[at + 1];
        turnIm += im * phasor[at] - re * phasor[at + 1];
      }
      const scale = members.mass[member] / Math.sqrt(turnRe ** 2 + turnIm ** 2);
      for (let side = 0; side < 2; side++) {
        const at = point + side * right;
        phasors[4 * own + 2 * side] += scale * (turnRe * phasor[at] - turnIm * phasor[at + 1]);
        phasors[4 * own + 2 * side + 1] += scale * (turnRe * phasor[at + 1] + turnIm * phasor[at]);
      }
    }

    for (let own = 0; own < sinusoids.count; own++) {
      const hertz = parent[own] >= 0 ? sinusoids.meanHz[own] : sinusoids.hz[own] * members.lag[heaviest[own]];
      const angle = (2 * Math.PI * hop * hertz) / rate;
      let power = 1e-60;
      for (let at = 4 * own; at < 4 * own + 4; at++) power += phasors[at] ** 2;
      const turnRe = Math.cos(angle) * Math.sqrt(2 / power);
      const turnIm = Math.sin(angle) * Math.sqrt(2 / power);
      for (let at = 4 * own; at < 4 * own + 4; at += 2) {
        const re = phasors[at];
        phasors[at] = re * turnRe - phasors[at + 1] * turnIm;
        phasors[at + 1] = re * turnIm + phasors[at + 1] * turnRe;
      }
    }
  }
}
