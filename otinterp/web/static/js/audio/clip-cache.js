import { distance } from "../alpha.js";

export const CACHE_BYTES = 128e6;
const MAX_SEGMENTS = 12;
const MIN_SECONDS_LEFT = 0.2; // a clip that ends sooner would not cover a short delay of the network
const NEAR_ALPHA = 0.1;

// `best` adds these to a clip's distance from the wanted alpha, which is from 0 to 1, and takes the least.
const PENALTY = {
  endsSoon: 100,
  otherMorph: 20, // of neither the wanted morph nor the one that is playing
  previousMorph: 10, // of the morph that is playing, while another is wanted
  distantPrefetch: 1, // it would be heard as a wrong alpha, just before the right segment arrives
  segment: 1e-6, // these two only break ties
  notPlaying: 1e-7,
};

/**
 * Describe a render. Its `token` stands for the morph and the amounts: all but alpha.
 * A blend's `alpha` is a path of its weights: one row of them, or several spread evenly over the sound.
 */
export const renderOf = (morph, alpha, amounts = {}) => ({
  morph,
  alpha,
  amounts,
  token: `${morph.token} ${JSON.stringify(amounts)}`,
});

/** Identify a render, by its token and its alpha. */
export const renderKey = (token, alpha) => `${token} ${alpha}`;

/** The clips fetched so far: the latest segments, and the most recently used full renders that fit. */
export class ClipCache {
  #fullClips = new Map(); // least recently used first
  #segments = [];

  get clips() {
    return [...this.#fullClips.values(), ...this.#segments];
  }

  get bytes() {
    return this.clips.reduce((sum, clip) => sum + clip.bytes, 0);
  }

  add(clip) {
    if (clip.full) this.#fullClips.set(renderKey(clip.token, clip.alpha), clip);
    else this.#segments = [...this.#segments.slice(1 - MAX_SEGMENTS), clip];
    for (const [key, oldest] of this.#fullClips) {
      if (this.bytes <= CACHE_BYTES || oldest === clip) break;
      this.#fullClips.delete(key);
    }
  }

  clear() {
    this.#fullClips.clear();
    this.#segments = [];
  }

  /** Tell whether a full render is here, and mark it as recently used. */
  hasFull(token, alpha) {
    const key = renderKey(token, alpha);
    const clip = this.#fullClips.get(key);
    if (clip) {
      this.#fullClips.delete(key);
      this.#fullClips.set(key, clip);
    }
    return Boolean(clip);
  }

  /** Tell whether a segment is here that covers `seconds` from a source time on. */
  hasSegment(token, alpha, sourceTime, seconds) {
    return this.#segments.some(
      (clip) =>
        clip.token === token && distance(clip.alpha, alpha) === 0 && clip.secondsLeft(sourceTime) > seconds,
    );
  }

  /**
   * Choose the clip to play at a source time: the nearest to the wanted morph and alpha that covers it.
   * Another morph's clip is chosen only to avoid a gap, so only if a clip is `playing` already.
   */
  best(token, alpha, sourceTime, playing) {
    const cost = (clip) => {
      const alphaError = distance(clip.alpha, alpha);
      let sum = alphaError;
      if (clip.secondsLeft(sourceTime) < MIN_SECONDS_LEFT) sum += PENALTY.endsSoon;
      if (clip.token !== token)
        sum += clip.token === playing.token ? PENALTY.previousMorph : PENALTY.otherMorph;
      if (clip.full && clip !== playing && alphaError > NEAR_ALPHA) sum += PENALTY.distantPrefetch;
      if (!clip.full) sum += PENALTY.segment;
      if (clip !== playing) sum += PENALTY.notPlaying;
      return sum;
    };
    const usable = [...(playing ? [playing] : []), ...this.clips]
      .filter((clip) => (playing || clip.token === token) && clip.secondsLeft(sourceTime) > 0)
      .map((clip) => ({ clip, cost: cost(clip) }));
    return usable.sort((a, b) => a.cost - b.cost)[0]?.clip;
  }
}
