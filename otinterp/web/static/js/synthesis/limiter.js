import { stereo } from "./fft.js";

export const LOOK_AHEAD = 32; // samples. dsp/limiter.py looks 18 ms ahead, which a player would feel

const RELEASE_SECONDS = 0.15;

/** Return a function that keeps a stream of stereo within full scale, in place, and `LOOK_AHEAD` later. */
export function limiter(rate) {
  const delayed = stereo(LOOK_AHEAD);
  const recovery = LOOK_AHEAD / (RELEASE_SECONDS * rate);
  let gain = 1;
  let delayedPeak = 1;

  return (samples) => {
    for (let first = 0; first < samples[0].length; first += LOOK_AHEAD) {
      let peak = 1;
      for (let n = first; n < first + LOOK_AHEAD; n++)
        peak = Math.max(peak, Math.abs(samples[0][n]), Math.abs(samples[1][n]));
      const next = Math.min(gain + recovery * (1 - gain), 1 / peak, 1 / delayedPeak);
      for (let side = 0; side < 2; side++) {
        for (let n = 0; n < LOOK_AHEAD; n++) {
          const sample = delayed[side][n];
          delayed[side][n] = samples[side][first + n];
          samples[side][first + n] = sample * (gain + ((next - gain) * (n + 1)) / LOOK_AHEAD);
        }
      }
      gain = next;
      delayedPeak = peak;
    }
  };
}
