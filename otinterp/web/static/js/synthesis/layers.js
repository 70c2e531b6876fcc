// The twin of synthesis/layers.py, a hop at a time.
import { BANDS, FilterBank } from "./bands.js";
import { FrameControls } from "./controls.js";
import { stereo } from "./fft.js";
import { BLOCKS_PER_HOP, Gate } from "./gate.js";
import { addGrains } from "./grains.js";
import { OscillatorBank } from "./oscillators.js";
import { Partials } from "./partials.js";
import { COMPRESSION } from "./plan.js";
import { Moment } from "./playhead.js";
import { Weights } from "./weights.js";

const NOISE_CONTEXT = 3;
const GATE_CONTEXT = 5;
const MAX_NOISE_GAIN = 300;

export const LEAD_FRAMES = GATE_CONTEXT + NOISE_CONTEXT; // from which Python too places its grains

/**
 * Synthesises from a playhead, which must begin `LEAD_FRAMES` frames early. The noise's filter needs
 * frames ahead of those heard. The partials do not, so they take their weights later and answer sooner.
 */
export class Synthesiser {
  #plan;
  #playhead;
  #moments; // from the frame at which the next hop starts
  #noise;
  #weights;
  #controls;
  #next;
  #partials;
  #bank;
  #gate = new Gate();
  #allowed = new Float64Array(BLOCKS_PER_HOP);

  /** `tuning` is as for `Weights`. */
  constructor(plan, playhead, tuning) {
    this.#plan = plan;
    this.#playhead = playhead;
    this.#moments = Array.from({ length: NOISE_CONTEXT + 2 }, () => new Moment(plan));
    this.#noise = new Noise(plan, tuning);
    this.#weights = new Weights(plan, tuning);
    this.#controls = new FrameControls(plan);
    this.#next = new FrameControls(plan);
    this.#partials = new Partials(plan);
    this.#bank = new OscillatorBank(plan);
    this.samples = stereo(plan.hop);
    for (let frame = -LEAD_FRAMES; frame < -NOISE_CONTEXT; frame++) playhead.read(this.#moments[0]);
    for (let frame = -NOISE_CONTEXT; frame < NOISE_CONTEXT; frame++) this.#readAhead(0);
    this.render(0);
  }

  /** The moment at which `samples` begins. */
  get moment() {
    return this.#moments[0];
  }

  /** Write the next hop to `samples`. `cutoff` is as for `Partials.interpolate`, and drops quiet noise too. */
  render(cutoff) {
    const [plan, out] = [this.#plan, this.samples];
    this.#readAhead(cutoff);
    const [from, to] = this.#moments;
    const [controls, next] = ([this.#controls, this.#next] = [this.#next, this.#controls]);
    next.set(to, this.#weights.glide(this.#playhead.controls, to.fraction));
    this.#partials.interpolate(next, cutoff);
    this.#bank.render(this.#partials, to.hasJumped && plan.margin > 0, out);
    for (let k = 0; k < plan.sounds; k++) {
      const [gain, nextGain] = [from.signs[k] * controls.errorGain[k], to.signs[k] * next.errorGain[k]];
      addGrains(plan, plan.errors[k], from.starts[k], gain, to.starts[k], nextGain, out);
    }
    if (to.hasJumped) return this.#gate.reset();
    controls.allowedPeaks(next, this.#allowed);
    this.#gate.holdUnder(out, this.#allowed);
  }

  #readAhead(cutoff) {
    const moments = this.#moments;
    moments.push(this.#playhead.read(moments.shift()));
    this.#noise.render(this.#playhead.controls, moments.at(-2), moments.at(-1), cutoff, this.samples);
  }
}

/** The sounds' noises, mixed and filtered to the transported envelope. */
class Noise {
  #plan;
  #bank;
  #weights;
  #frames; // the controls of the latest three
  #mix; // the four hops up to the latest frame
  #filtered; // likewise
  #bands = Array.from({ length: 3 }, () => new Float64Array(BANDS));

  constructor(plan, tuning) {
    this.#plan = plan;
    this.#bank = new FilterBank(plan);
    this.#weights = new Weights(plan, tuning);
    this.#frames = Array.from({ length: 3 }, () => new FrameControls(plan));
    this.#mix = stereo((NOISE_CONTEXT + 1) * plan.hop);
    this.#filtered = stereo((NOISE_CONTEXT + 1) * plan.hop);
  }

  /** Take in the hop between two moments, and write the one `NOISE_CONTEXT` before it to `out`. */
  render(controls, from, to, cutoff, out) {
    const [plan, frames] = [this.#plan, this.#frames];
    frames.push(frames.shift());
    frames[2].set(to, this.#weights.glide(controls, to.fraction));
    for (let side = 0; side < 2; side++) {
      this.#mix[side].copyWithin(0, plan.hop).fill(0, -plan.hop);
      this.#filtered[side].copyWithin(0, plan.hop).fill(0, -plan.hop);
    }
    for (let k = 0; k < plan.sounds; k++) {
      const [gain, nextGain] = [from.signs[k] * frames[1].timbre[k], to.signs[k] * frames[2].timbre[k]];
      addGrains(plan, plan.noises[k], from.starts[k], gain, to.starts[k], nextGain, this.#mix);
    }
    if (frames[0].noiseLevel > cutoff ** (1 / COMPRESSION) * frames[0].toneLevel) this.#filter(frames[0]);
    for (let side = 0; side < 2; side++) out[side].set(this.#filtered[side].subarray(0, plan.hop));
  }

  #filter(frame) {
    const [levels, wanted, gains] = this.#bands;
    const first = this.#plan.hop / 2;
    const interval = this.#weights.noiseTransposition;
    frame.noiseBands(interval ? levels : wanted);
    if (interval) this.#bank.transpose(levels, interval, wanted);
    this.#bank.analyse(this.#mix, first, levels);
    const limit = (MAX_NOISE_GAIN * Math.hypot(...wanted)) / (Math.hypot(...levels) + 1e-20);
    for (let band = 0; band < BANDS; band++)
      gains[band] = Math.min(wanted[band] / (levels[band] + 1e-20), limit);
    this.#bank.addFiltered(gains, this.#filtered, first);
  }
}
