// The twin of interpolation/layers/path.py. A *position* is a fractional index of the path's knots.

/** Return the position at a time, given the rising times of the knots. */
export function positionAt(times, time) {
  let [low, high] = [0, times.length - 1];
  if (time >= times[high]) return high;
  if (time < times[low]) return low;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle;
  }
  return low + (time - times[low]) / (times[high] - times[low]);
}

/** Return the time at a position: the inverse of `positionAt`. */
export function timeAt(times, position) {
  const interval = intervalAt(times, position);
  return times[interval] + (position - interval) * (times[interval + 1] - times[interval]);
}

export const intervalAt = (times, position) => Math.min(Math.floor(position), times.length - 2);

/** Return the weighted mean of the sounds' values at each index, given an array for each sound. */
export const weightedMeans = (sounds, weights) =>
  sounds[0].map((_, i) => sounds.reduce((sum, own, k) => sum + weights[k] * own[i], 0));
