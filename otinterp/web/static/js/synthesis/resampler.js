import { stereo } from "./fft.js";
import { sinc } from "./sinusoids.js";

const ZERO_CROSSINGS = 16; // on each side
const STEPS = 256; // tabulated between two of them
const BANDWIDTH = 0.9; // of the lower Nyquist frequency
const BLOCK = 64;

const KERNEL = Float64Array.from({ length: ZERO_CROSSINGS * STEPS + 2 }, (_, i) => {
  const angle = Math.PI * Math.min(i / STEPS / ZERO_CROSSINGS, 1);
  return sinc(i / STEPS) * (0.42 + 0.5 * Math.cos(angle) + 0.08 * Math.cos(2 * angle));
});

/**
 * Convert a stream's rate with a Blackman-windowed sinc. `fill(out)` writes the next samples of stereo at the
 * rate `from`, and the function returned does so at the rate `to`.
 */
export function resampled(fill, from, to) {
  if (from === to) return fill;
  const cutoff = BANDWIDTH * Math.min(to / from, 1);
  const reach = ZERO_CROSSINGS / cutoff;
  const [left, right] = stereo(2 * Math.ceil(reach) + 2 * BLOCK);
  const block = [left.subarray(-BLOCK), right.subarray(-BLOCK)];
  let position = left.length;

  return (out) => {
    for (let n = 0; n < out[0].length; n++, position += from / to) {
      for (; position + reach >= left.length; position -= BLOCK) {
        left.copyWithin(0, BLOCK);
        right.copyWithin(0, BLOCK);
        fill(block);
      }
      let leftSum = 0;
      let rightSum = 0;
      for (let k = Math.ceil(position - reach); k <= position + reach; k++) {
        const at = Math.abs(k - position) * cutoff * STEPS;
        const below = Math.floor(at);
        const weight = KERNEL[below] + (at - below) * (KERNEL[below + 1] - KERNEL[below]);
        leftSum += weight * left[k];
        rightSum += weight * right[k];
      }
      out[0][n] = cutoff * leftSum;
      out[1][n] = cutoff * rightSum;
    }
  };
}
