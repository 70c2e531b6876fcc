import { distance } from "../alpha.js";

export const STORE_BYTES = 128e6;
const PARTS = 12;
const ENOUGH_SECONDS = 0.2; // a take that ends sooner than this would not outlast a hiccup
const NEAR = 0.1;

/** The takes fetched so far, within a budget. The least recently wanted go first. */
export class Store {
  #wholes = new Map();
  #parts = [];

  get takes() {
    return [...this.#wholes.values(), ...this.#parts];
  }

  get bytes() {
    return this.takes.reduce((sum, take) => sum + take.bytes, 0);
  }

  add(take) {
    if (take.whole) this.#wholes.set(`${take.token} ${take.alpha}`, take);
    else this.#parts = [...this.#parts.slice(1 - PARTS), take];
    for (const [key, oldest] of this.#wholes) {
      if (this.bytes <= STORE_BYTES || oldest === take) break;
      this.#wholes.delete(key);
    }
  }

  clear() {
    this.#wholes.clear();
    this.#parts = [];
  }

  /** Whether the whole render is here. Asking keeps it here longer. */
  hasWhole(token, alpha) {
    const key = `${token} ${alpha}`;
    const take = this.#wholes.get(key);
    if (take) {
      this.#wholes.delete(key);
      this.#wholes.set(key, take);
    }
    return Boolean(take);
  }

  hasPart(token, alpha, place, seconds) {
    return this.#parts.some(
      (take) => take.token === token && distance(take.alpha, alpha) === 0 && take.lastsFrom(place) > seconds,
    );
  }

  /** The take to play at a place: as near the wanted morph and alpha as there is, and not about to end. */
  best(token, alpha, place, playing) {
    const cost = (take) => {
      const away = distance(take.alpha, alpha);
      const stranger = take.token === token ? 0 : take.token === playing.token ? 10 : 20;
      const ending = take.lastsFrom(place) < ENOUGH_SECONDS ? 100 : 0;
      // A distant rung of the ladder would overshoot, just before the right part arrives.
      const detour = take.whole && take !== playing && away > NEAR ? 1 : 0;
      return away + stranger + ending + detour + (take.whole ? 0 : 1e-6) + (take === playing ? 0 : 1e-7);
    };
    const usable = [...(playing ? [playing] : []), ...this.takes]
      .filter((take) => (playing || take.token === token) && take.lastsFrom(place) > 0)
      .map((take) => ({ take, cost: cost(take) }));
    return usable.sort((a, b) => a.cost - b.cost)[0]?.take;
  }
}
