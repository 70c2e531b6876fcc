// Choosing a region of a sound. Each function keeps it inside the sound, and no longer than `limit` seconds.
import { clamp } from "./numbers.js";

const MIN_SECONDS = 0.001; // a single cycle is a useful region

/** Round a time to 10 µs, which tells apart the samples of any rate up to 96 kHz. */
const rounded = (seconds) => Math.round(1e5 * seconds) / 1e5;

export const endOf = ({ sound, stop }) => stop ?? sound.duration;

function regionOf(sound, start, stop, limit) {
  const toTheEnd = rounded(stop) >= rounded(sound.duration) && sound.duration - start <= limit;
  return { sound, start: rounded(start), stop: toTheEnd ? null : rounded(stop) };
}

/** Return the region that a new sound starts with: all of it from `start`, or as much as is allowed. */
export const firstRegion = (sound, limit, start = 0) =>
  regionOf(sound, start, Math.min(start + limit, sound.duration), limit);

/** Move a region to a start, at its present length. */
export function slid(region, start, limit) {
  const length = endOf(region) - region.start;
  const first = rounded(clamp(start, 0, region.sound.duration - length));
  return regionOf(region.sound, first, first + length, limit);
}

/** Move a region's start. If that passes its end, it keeps its length where there is room. */
export function withStart(region, start, limit) {
  const { sound } = region;
  const first = rounded(clamp(start, 0, Math.max(0, sound.duration - MIN_SECONDS)));
  const stop = first + MIN_SECONDS <= endOf(region) ? endOf(region) : first + endOf(region) - region.start;
  return regionOf(sound, first, Math.min(stop, first + limit, sound.duration), limit);
}

/** Move a region's end. If that passes its start, it keeps its length where there is room. */
export function withStop(region, stop, limit) {
  const last = Math.min(Math.max(rounded(stop), MIN_SECONDS), region.sound.duration);
  const start = region.start + MIN_SECONDS <= last ? region.start : last - (endOf(region) - region.start);
  return regionOf(region.sound, Math.max(start, last - limit, 0), last, limit);
}
