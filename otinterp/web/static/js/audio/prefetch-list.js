import { CACHE_BYTES } from "./clip-cache.js";

// Coarse to fine, so that any first few are spread out.
const ENDS = [0, 1];
const TENTHS = [0.5, 0.2, 0.8, 0.3, 0.7, 0.1, 0.9, 0.4, 0.6];
const BETWEEN = [0.45, 0.55, 0.25, 0.75, 0.15, 0.85, 0.35, 0.65, 0.05, 0.95];
const BYTES_A_SECOND = 44100 * 2 * 4;

/**
 * What to fetch while nothing else is needed, most useful first: a ladder of alphas, which bridges
 * a slow network, and the comparisons. It fills half of the cache at most.
 */
export function prefetchList(morph, baseline, alpha, playing) {
  const of = (each, alphas) => (each ? alphas.map((rung) => ({ morph: each, alpha: rung })) : []);
  const rungs = (alphas) => (morph.spec.mode === "paper" ? [] : of(morph, alphas));
  const all = [
    ...rungs([...ENDS, ...TENTHS]),
    ...of(baseline, [...ENDS, alpha]),
    ...rungs(playing ? BETWEEN : []),
  ];
  return all.slice(0, Math.floor(CACHE_BYTES / 2 / (morph.duration * BYTES_A_SECOND)));
}
