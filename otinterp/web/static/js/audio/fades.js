const POINTS = 64;
const LONG_SECONDS = 0.03;
const SHORT_SECONDS = 0.008;

/** For starting and stopping. */
export const DECLICK = {
  seconds: SHORT_SECONDS,
  rising: Float32Array.of(0, 1),
  falling: Float32Array.of(1, 0),
};

/**
 * A cross-fade that keeps the level steady between two clips, each given with a time in it.
 * Takes in phase need gains that sum to one, and unrelated clips need powers that do, so the gains
 * follow their measured correlation. Takes in opposite phase cancel whatever the gains: be quick.
 */
export function crossfade(from, fromTime, to, toTime) {
  const alike = correlation(from.excerpt(fromTime, LONG_SECONDS), to.excerpt(toTime, LONG_SECONDS));
  const rising = Float32Array.from({ length: POINTS }, (_, i) => {
    const angle = (Math.PI / 2) * (i / (POINTS - 1));
    return Math.sin(angle) / Math.sqrt(1 + Math.max(alike, 0) * Math.sin(2 * angle));
  });
  return { seconds: alike < -0.5 ? SHORT_SECONDS : LONG_SECONDS, rising, falling: rising.slice().reverse() };
}

function correlation(first, second) {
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
