import { CACHE_BYTES, renderOf } from "./clip-cache.js";

// Coarse to fine, so that the first few are spread out.
const ENDS = [0, 1];
const TENTHS = [0.5, 0.2, 0.8, 0.3, 0.7, 0.1, 0.9, 0.4, 0.6];
const TWENTIETHS = [0.45, 0.55, 0.25, 0.75, 0.15, 0.85, 0.35, 0.65, 0.05, 0.95];
const BYTES_PER_FRAME = 2 * 4; // stereo float32

/**
 * List the full renders to fetch while nothing else is needed, most useful first.
 * They are evenly spaced alphas, which play while a slow network delays the exact one, and the
 * comparisons from `baseline`. At the sample `rate` they fill half of the cache at most.
 */
export function prefetchList({ morph, baseline, alpha, amounts, playing, rate }) {
  const renders = (each, alphas, others) =>
    each?.capabilities.cheap_segments ? alphas.map((value) => renderOf(each, value, others)) : [];
  const all = [
    ...renders(morph, [...ENDS, ...TENTHS], amounts),
    ...renders(baseline, [...ENDS, alpha]),
    ...renders(morph, playing ? TWENTIETHS : [], amounts),
  ];
  return all.slice(
    0,
    Math.floor(CACHE_BYTES / 2 / ((amounts.duration ?? morph.duration) * rate * BYTES_PER_FRAME)),
  );
}
