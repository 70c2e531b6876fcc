import { readCurve, readWeights } from "./amounts.js";

const GLIDE_FRAMES = 2;
const MIDDLE_C = 60;
const SEMITONE = Math.log(2) / 12;
const UNPITCHED_SAY = 0.001; // in a key's pitch, so that a note stays in tune however much noise is added

/** The weights that a voice has in each frame. They glide when the controls or the key change. */
export class Weights {
  logGain = 0;
  transposition = 0; // in log frequency
  noiseTransposition = 0; // likewise. Only the noise of unpitched sounds follows the key
  #roots;
  #tuning;
  #controls = null;
  #key = null;
  #framesLeft = 1;
  #wanted;

  /** `tuning.key` is the fractional MIDI key to play, or null for the sounds' own pitch. It may change. */
  constructor({ sounds, roots }, tuning) {
    this.#roots = roots;
    this.#tuning = tuning;
    this.pitch = new Float64Array(sounds);
    this.timbre = new Float64Array(sounds);
    this.#wanted = { pitch: new Float64Array(sounds), timbre: new Float64Array(sounds) };
  }

  /** Go on to the next frame, which is at this fraction of the way through the curves. */
  glide(controls, fraction) {
    const [{ key }, roots] = [this.#tuning, this.#roots];
    if (this.#controls && (controls !== this.#controls || key !== this.#key)) this.#framesLeft = GLIDE_FRAMES;
    const share = 1 / this.#framesLeft;
    this.#framesLeft = Math.max(this.#framesLeft - 1, 1);
    this.#controls = controls;
    this.#key = key;

    const pitch = readWeights(controls.pitch, fraction, this.#wanted.pitch);
    const timbre = readWeights(controls.timbre, fraction, this.#wanted.timbre);
    let [total, root, unpitched] = [0, 0, 0];
    for (let k = 0; k < roots.length; k++) {
      if (key !== null && roots[k] === null) pitch[k] *= UNPITCHED_SAY;
      total += pitch[k];
      root += pitch[k] * (roots[k] ?? MIDDLE_C);
      if (roots[k] === null) unpitched += timbre[k];
    }
    for (let k = 0; k < roots.length; k++) {
      this.pitch[k] += share * (pitch[k] / total - this.pitch[k]);
      this.timbre[k] += share * (timbre[k] - this.timbre[k]);
    }
    this.logGain += share * (readCurve(controls.logGains, fraction) - this.logGain);
    if (key !== null) {
      this.transposition += share * (SEMITONE * (key - root / total) - this.transposition);
      this.noiseTransposition = unpitched * SEMITONE * (key - MIDDLE_C);
    }
    return this;
  }
}
