import { distance } from "../alpha.js";

export const CACHE_BYTES = 128e6;
const MAX_SEGMENTS = 12;
const ENOUGH_SECONDS = 0.2; // a clip that ends sooner than this would not outlast a hiccup
const NEAR = 0.1;

/** The clips fetched so far, within a budget. The least recently wanted go first. */
export class ClipCache {
  #fullClips = new Map();
  #segments = [];

  get clips() {
    return [...this.#fullClips.values(), ...this.#segments];
  }

  get bytes() {
    return this.clips.reduce((sum, clip) => sum + clip.bytes, 0);
  }

  add(clip) {
    if (clip.full) this.#fullClips.set(`${clip.token} ${clip.alpha}`, clip);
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

  /** Whether the full render is here. Asking keeps it here longer. */
  hasFull(token, alpha) {
    const key = `${token} ${alpha}`;
    const clip = this.#fullClips.get(key);
    if (clip) {
      this.#fullClips.delete(key);
      this.#fullClips.set(key, clip);
    }
    return Boolean(clip);
  }

  hasSegment(token, alpha, sourceTime, seconds) {
    return this.#segments.some(
      (clip) =>
        clip.token === token && distance(clip.alpha, alpha) === 0 && clip.secondsLeft(sourceTime) > seconds,
    );
  }

  /** The clip to play at a sourceTime: as near the wanted morph and alpha as there is, and not about to end. */
  best(token, alpha, sourceTime, playing) {
    const cost = (clip) => {
      const away = distance(clip.alpha, alpha);
      const otherMorph = clip.token === token ? 0 : clip.token === playing.token ? 10 : 20;
      const ending = clip.secondsLeft(sourceTime) < ENOUGH_SECONDS ? 100 : 0;
      // A distant rung of the ladder would overshoot, just before the right each arrives.
      const detour = clip.full && clip !== playing && away > NEAR ? 1 : 0;
      return away + otherMorph + ending + detour + (clip.full ? 0 : 1e-6) + (clip === playing ? 0 : 1e-7);
    };
    const usable = [...(playing ? [playing] : []), ...this.clips]
      .filter((clip) => (playing || clip.token === token) && clip.secondsLeft(sourceTime) > 0)
      .map((clip) => ({ clip, cost: cost(clip) }));
    return usable.sort((a, b) => a.cost - b.cost)[0]?.clip;
  }
}
