// An alpha is a number, or a curve: an array spread evenly over the sound's duration.
import { clamp } from "./numbers.js";

export const isCurve = Array.isArray;

/** Return the alpha at a fraction of the way through the sound. */
export function alphaAt(alpha, fraction) {
  if (!isCurve(alpha)) return alpha;
  const at = clamp(fraction, 0, 1) * (alpha.length - 1);
  const before = Math.min(Math.floor(at), alpha.length - 2);
  return alpha[before] + (at - before) * (alpha[before + 1] - alpha[before]);
}

/** Resample an alpha as a curve of `count` points. */
export const sampled = (alpha, count) =>
  Array.from({ length: count }, (_, i) => alphaAt(alpha, i / (count - 1)));

/** Return the mean absolute difference of two alphas over the sound, or of two blends' rows of weights. */
export function distance(a, b) {
  const [these, those] = [[a].flat(2), [b].flat(2)];
  const count = Math.max(these.length, those.length);
  if (count === 1) return Math.abs(a - b);
  const [xs, ys] = [these, those].map((each) => sampled(each.length > 1 ? each : each[0], count));
  return xs.reduce((sum, x, i) => sum + Math.abs(x - ys[i]), 0) / count;
}
