import { readWeights } from "./amounts.js";
import { GrainPlacer } from "./grains.js";
import { BlendedModulation } from "./modulation.js";
import { intervalAt, positionAt, timeAt } from "./path.js";
import { COMPRESSION } from "./plan.js";

/** Where one frame of the output is read. The arrays have a number for each sound. */
export class Moment {
  position = 0; // on the path
  interval = 0;
  fraction = 0; // of the output, which is where the curves are read
  hasJumped = false;
  vibrato = 0;
  tremolo = 1;

  constructor({ sounds }) {
    for (const name of ["times", "stretch", "starts", "signs"]) this[name] = new Float64Array(sounds);
  }
}

/**
 * Moves through the output a frame at a time, and keeps its place on the path when the timing changes.
 *
 * If it `sustains`, the sounds that hold their level go back and forth over the plan's span, which
 * has no seam since their partials' phases only ever advance. The others play on to their ends.
 */
export class Playhead {
  loops = false;
  sustains = false;
  #plan;
  #sample;
  #held; // the sample at which the sustained sounds are read
  #direction = 1;
  #isFirst = true;
  #hasJumped = false;
  #grains;
  #vibrato;
  #tremolo;
  #weights;

  /** `sample` is in the output, with a loop's margin. */
  constructor(plan, controls, sample) {
    this.#plan = plan;
    this.controls = controls;
    this.#sample = this.#held = sample;
    this.#grains = plan.noises.map(() => new GrainPlacer(plan.hop));
    this.#vibrato = new BlendedModulation(plan, plan.vibrato);
    this.#tremolo = new BlendedModulation(plan, plan.tremolo);
    this.#weights = new Float64Array(plan.sounds);
  }

  setControls(controls) {
    const moved = (sample) => timeAt(controls.knots, positionAt(this.controls.knots, sample));
    [this.#sample, this.#held] = [moved(this.#sample), moved(this.#held)];
    this.controls = controls;
  }

  /** Fill `moment` with the next frame's, and return it. */
  read(moment) {
    const { path, margin, sustain } = this.#plan;
    const { knots, length, pitch, timbre } = this.controls;
    const held = positionAt(knots, this.#held);
    const interval = (moment.interval = intervalAt(knots, held));
    moment.position = positionAt(knots, this.#sample);
    moment.fraction = (this.#sample - margin) / length;
    moment.hasJumped = this.#hasJumped;
    const isExact =
      this.#isFirst || this.#hasJumped || (path.isAttack[interval] && this.#held === this.#sample);
    const span = this.#direction * Math.max(knots[interval + 1] - knots[interval], 1e-9);
    path.knots.forEach((own, k) => {
      moment.times[k] = timeAt(own, sustain.sounds[k] ? held : moment.position);
      moment.stretch[k] = (own[interval + 1] - own[interval]) / span - 1;
      this.#grains[k].place(moment.times[k], isExact);
      moment.starts[k] = this.#grains[k].start;
      moment.signs[k] = this.#grains[k].sign;
    });

    const startsAfresh = this.#isFirst || (this.#hasJumped && !margin);
    this.#vibrato.step(moment.times, readWeights(pitch, moment.fraction, this.#weights), startsAfresh);
    this.#tremolo.step(moment.times, readWeights(timbre, moment.fraction, this.#weights), startsAfresh);
    moment.vibrato = this.#vibrato.wanted - this.#vibrato.summed;
    moment.tremolo = ((1 + this.#tremolo.wanted) / (1 + this.#tremolo.summed)) ** (1 / COMPRESSION);
    this.#advance();
    return moment;
  }

  #advance() {
    const { hop, margin, sustain } = this.#plan;
    const { knots, length } = this.controls;
    this.#isFirst = false;
    this.#sample += hop;
    this.#held += this.#direction * hop;
    // It jumps a frame early, or the fade across the jump would blunt a hit at the very start.
    this.#hasJumped = this.loops && this.#sample >= margin + length - hop;
    if (this.#hasJumped) this.#sample = this.#held = ((this.#sample - margin + hop) % length) + margin - hop;
    if (!this.sustains) return;
    if (this.#held + hop > timeAt(knots, sustain.span[1])) this.#direction = -1;
    if (this.#held - hop < timeAt(knots, sustain.span[0])) this.#direction = 1;
  }
}
