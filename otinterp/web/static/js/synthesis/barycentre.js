// The twin of `displace` in transport/barycentre.py, for one row.

/** `positions` has `count` for each curve, from the index `first`. The heights are written to `out`. */
export function displace(values, positions, first, count, weights, out) {
  const bins = out.length;
  const mean = (q) => {
    let sum = 0;
    for (let curve = 0; curve < weights.length; curve++)
      sum += weights[curve] * positions[first + curve * count + q];
    return sum;
  };
  let [q, low, high] = [0, mean(0), mean(1)];
  for (let k = 0; k < bins; k++) {
    while (q < count - 2 && high < k) {
      low = high;
      high = mean(++q + 1);
    }
    const past = Math.min((k - low) / Math.max(high - low, 1e-9), 1);
    out[k] = 0;
    for (let curve = 0; curve < weights.length; curve++) {
      const at = first + curve * count + q;
      const origin = Math.max((1 - past) * positions[at] + past * positions[at + 1], 0);
      const below = Math.min(Math.floor(origin), bins - 2);
      const height = values[curve * bins + below];
      const slope = values[curve * bins + below + 1] - height;
      out[k] += weights[curve] * Math.max(height + (origin - below) * slope, 0);
    }
  }
}
