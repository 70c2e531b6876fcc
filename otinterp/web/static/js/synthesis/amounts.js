// The twin of interpolation/amounts.py. A curve of weights is an array of rows, each of which sums to 1.
import { clamp } from "../numbers.js";

/** Turn the arguments of `Morph.render` or `Blend.render` into `pitch`, `timbre`, `timing` and `duration`. */
export function amountsOf({ alpha, weights, pitch, timbre, timing, duration }) {
  const between = (amount) => [amount].flat().map((each) => [1 - each, each]);
  const common = weights ? (Array.isArray(weights[0]) ? weights : [weights]).map(normalised) : between(alpha);
  const curve = (amount) => (amount === undefined || amount === null ? common : between(amount));
  return { pitch: curve(pitch), timbre: curve(timbre), timing: curve(timing), duration };
}

export function normalised(weights) {
  const total = weights.reduce((sum, each) => sum + each);
  return weights.map((each) => each / total);
}

export function dot(first, second) {
  let sum = 0;
  for (let k = 0; k < first.length; k++) sum += first[k] * second[k];
  return sum;
}

/** Return the value at a fraction of the way along a curve of numbers. */
export function readCurve(curve, fraction) {
  const at = clamp(fraction, 0, 1) * (curve.length - 1);
  const below = Math.floor(at);
  return curve[below] + (at - below) * (curve[Math.ceil(at)] - curve[below]);
}

/** Do as `readCurve` for a curve of weights, into `out`. */
export function readWeights(curve, fraction, out = []) {
  const at = clamp(fraction, 0, 1) * (curve.length - 1);
  const [low, high] = [curve[Math.floor(at)], curve[Math.ceil(at)]];
  for (let k = 0; k < low.length; k++) out[k] = low[k] + (at % 1) * (high[k] - low[k]);
  return out;
}
