import { Notifier } from "../notifier.js";
import { link } from "../server/link.js";
import { askOf } from "../server/solver.js";
import { Take } from "./take.js";

const PART_PATIENCE_MS = 20000;
const BACK_OFF_MS = 1000;
// In seconds. The first part of a new alpha is short, to be heard soon. Later ones must outlast a busy server.
const FIRST_PART = 0.45;
const LATER_PART = 1.2;
const RESERVE = { moving: 0.5, resting: 0.8 };

/**
 * Decides what to fetch into the store. While alpha moves, that is a short part at the playhead,
 * one request at a time. Once it rests, it is the whole, and then what might be wanted next.
 */
export class Feed extends Notifier {
  error = null;
  #store;
  #lastPart = null;
  #part = null;
  #whole = null;
  #latency = 0.1;
  #quietUntil = 0;

  constructor(store) {
    super();
    this.#store = store;
  }

  /** Whether the first part of a new alpha is on its way. */
  get catchingUp() {
    return Boolean(this.#part?.first);
  }

  /** Call often. `heard` and each of `spares` is a {morph, alpha}. */
  update({ heard, spares, place, resting }) {
    if (!link.online || performance.now() < this.#quietUntil) return;
    const lacks = ({ morph, alpha }) => !this.#store.hasWhole(morph.token, alpha) && !morph.dropped;
    const spare = spares.filter(lacks)[0];
    const urgent = lacks(heard);
    if (urgent && heard.morph.recipe.mode !== "paper") this.#fetchPart(heard, place, resting); // its parts cost a whole
    this.#fetchWhole(resting && !this.catchingUp ? (urgent ? heard : spare) : undefined, !urgent);
  }

  async #fetchPart({ morph, alpha }, place, resting) {
    const key = `${morph.token} ${alpha}`;
    const first = key !== this.#lastPart;
    const reserve = (resting ? RESERVE.resting : RESERVE.moving) + this.#latency;
    if (this.catchingUp || (this.#part && !first)) return;
    if (this.#store.hasPart(morph.token, alpha, place, reserve)) return;
    this.#part?.controller.abort(); // more of an alpha that is no longer wanted
    const job = (this.#part = { first, controller: new AbortController() });
    this.#lastPart = key;
    const began = performance.now();
    const seconds = Math.min(3, (first ? FIRST_PART : LATER_PART) + 2 * this.#latency);
    const signal = AbortSignal.any([job.controller.signal, AbortSignal.timeout(PART_PATIENCE_MS)]);
    await this.#fetch(morph, "part", { alpha, place, seconds }, signal);
    if (this.#part !== job) return;
    if (first) this.#latency = Math.min(1, (this.#latency + (performance.now() - began) / 1000) / 2);
    this.#part = null;
    this.notify();
  }

  async #fetchWhole(wanted, prefetch) {
    const key = wanted && `${wanted.morph.token} ${wanted.alpha} ${prefetch}`;
    if (key === this.#whole?.key) return;
    this.#whole?.controller.abort();
    const job = (this.#whole = wanted && { key, controller: new AbortController() });
    if (!job) return;
    await this.#fetch(wanted.morph, "whole", { alpha: wanted.alpha, prefetch }, job.controller.signal);
    if (this.#whole !== job) return;
    this.#whole = null;
    this.notify();
  }

  async #fetch(morph, path, message, signal) {
    try {
      this.#store.add(new Take(await askOf(morph, path, message, signal), morph.token, message.alpha));
      this.error = null;
    } catch (error) {
      if (error.name === "AbortError" || error.gone) return;
      this.#quietUntil = performance.now() + BACK_OFF_MS;
      if (!error.passing) this.error = error.message;
    }
  }
}
