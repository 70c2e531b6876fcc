// The twin of interpolation/layers/modulation.py, a frame at a time.
import { frameAt, readFrames } from "./plan.js";

/** After each `step`, `wanted` is the one modulation, and `summed` is what it is to replace. */
export class BlendedModulation {
  wanted = 0;
  summed = 0;
  #plan;
  #modulations;
  #phase = 0;

  constructor(plan, modulations) {
    this.#plan = plan;
    this.#modulations = modulations;
  }

  /** Move on to the next frame, which is at these `times` in the sounds. */
  step(times, weights, isFirst) {
    const plan = this.#plan;
    const { depth, phase, presence } = this.#modulations;
    let [depths, steps, says] = [0, 0, 0];
    this.summed = 0;
    for (let k = 0; k < plan.sounds; k++) {
      const frame = frameAt(plan, k, times[k]);
      const [own, influence] = [readFrames(phase, frame), weights[k] * (presence[k] + 1e-9)];
      steps += influence * (isFirst ? own : own - readFrames(phase, frameAt(plan, k, times[k] - plan.hop)));
      says += influence;
      depths += weights[k] * readFrames(depth, frame);
      this.summed += weights[k] * readFrames(depth, frame) * Math.cos(own);
    }
    this.#phase = (isFirst ? 0 : this.#phase) + steps / says;
    this.wanted = depths * Math.cos(this.#phase);
  }
}
