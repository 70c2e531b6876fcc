// A fade is {seconds, rising, falling}, with the two gain curves as Float32Arrays.
const POINTS = 64;
const LONG_SECONDS = 0.03;
const SHORT_SECONDS = 0.008;
const OPPOSITE_PHASE = -0.5; // a correlation

/** The short linear fade for starting and stopping. */
export const DECLICK = {
  seconds: SHORT_SECONDS,
  rising: Float32Array.of(0, 1),
  falling: Float32Array.of(1, 0),
};

/**
 * Design a fade of constant level from one clip to another, each given with a time in it.
 *
 * The gains follow the clips' correlation, from equal power at 0 to equal gain at 1. (SFZ has only
 * those two curves, so export/steps.py picks the nearer.) Clips in opposite phase cancel whatever the
 * gains, so their fade is short.
 */
export function fadeBetween(from, fromTime, to, toTime) {
  const [outgoing, incoming] = [from.excerpt(fromTime, LONG_SECONDS), to.excerpt(toTime, LONG_SECONDS)];
  const measured = correlationOf(outgoing, incoming);
  const seconds = measured < OPPOSITE_PHASE ? SHORT_SECONDS : LONG_SECONDS;
  const length = seconds * from.buffer.sampleRate;
  // Loud clips can sum past full scale at equal power, but never at equal gain.
  const ideal = Math.max(measured, 0);
  const assumed = [ideal, (ideal + 1) / 2].find(
    (each) => !exceedsFullScale(outgoing, incoming, each, length),
  );
  const rising = Float32Array.from({ length: POINTS }, (_, i) => risingGain(i / (POINTS - 1), assumed ?? 1));
  return { seconds, rising, falling: rising.slice().reverse() };
}

/** Return the gain, a fraction of the way through a fade, that holds the power of signals so correlated. */
function risingGain(fraction, correlation) {
  const angle = (Math.PI / 2) * fraction;
  return Math.sin(angle) / Math.sqrt(1 + correlation * Math.sin(2 * angle));
}

/** Tell whether a fade of `length` samples between two excerpts would have a sample above 1. */
function exceedsFullScale(outgoing, incoming, correlation, length) {
  for (let i = 0; i < length; i++) {
    const [falling, rising] = [risingGain(1 - i / length, correlation), risingGain(i / length, correlation)];
    for (const channel of [0, 1]) {
      if (Math.abs(falling * outgoing[channel][i] + rising * incoming[channel][i]) > 1) return true;
    }
  }
  return false;
}

/** Return the normalised correlation of two excerpts, from -1 to 1, or 0 if either is silent. */
function correlationOf(first, second) {
  let [xy, xx, yy] = [0, 0, 0];
  first.forEach((x, channel) => {
    const y = second[channel];
    for (let i = 0; i < Math.min(x.length, y.length); i++) {
      xy += x[i] * y[i];
      xx += x[i] * x[i];
      yy += y[i] * y[i];
    }
  });
  return xy / Math.sqrt(xx * yy) || 0;
}
