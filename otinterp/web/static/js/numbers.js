export const clamp = (x, low, high) => Math.min(high, Math.max(low, x));

export const hundredths = (x) => Math.round(100 * x) / 100;

/** Interpolate linearly at `x` between the points `xs`, `ys`. `xs` must not decrease. */
export function interpolate(x, xs, ys) {
  const after = xs.findIndex((each) => each > x);
  if (after <= 0) return after === 0 ? ys[0] : ys.at(-1);
  const share = (x - xs[after - 1]) / (xs[after] - xs[after - 1]);
  return ys[after - 1] + share * (ys[after] - ys[after - 1]);
}
