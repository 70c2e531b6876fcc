import { Notifier } from "../notifier.js";
import { clamp } from "../numbers.js";
import { link } from "../server/link.js";
import { askOf } from "../server/solver.js";
import { Take } from "./take.js";

const PART_PATIENCE_MS = 20000;
const BACK_OFF_MS = 1000;

/**
 * Decides what to fetch into the store. While alpha moves, that is the next second at the playhead,
 * one request at a time. Once it rests, it is the whole, and then what might be wanted next.
 */
export class Feed extends Notifier {
  error = null;
  catchingUp = false; // whether the first part of a new alpha is on its way
  #store;
  #lastPart = null;
  #fetchingPart = false;
  #whole = null;
  #latency = 0.1;
  #quietUntil = 0;

  constructor(store) {
    super();
    this.#store = store;
  }

  /** Call often. `heard` and each of `spares` is a {morph, alpha}. */
  update({ heard, spares, place, resting }) {
    if (!link.online || performance.now() < this.#quietUntil) return;
    const lacks = ({ morph, alpha }) => !this.#store.hasWhole(morph.token, alpha) && !morph.dropped;
    const spare = spares.filter(lacks)[0];
    const urgent = lacks(heard);
    if (urgent && heard.morph.recipe.mode !== "paper") this.#fetchPart(heard, place); // its parts cost a whole
    this.#fetchWhole(resting && !this.catchingUp ? (urgent ? heard : spare) : undefined, !urgent);
  }

  async #fetchPart({ morph, alpha }, place) {
    if (this.#fetchingPart || this.#store.hasPart(morph.token, alpha, place, 0.4 + this.#latency)) return;
    const key = `${morph.token} ${alpha}`;
    this.catchingUp = key !== this.#lastPart;
    this.#lastPart = key;
    this.#fetchingPart = true;
    const began = performance.now();
    const seconds = clamp(0.9 + 2 * this.#latency, 1, 3);
    await this.#fetch(morph, "part", { alpha, place, seconds }, AbortSignal.timeout(PART_PATIENCE_MS));
    this.#latency = Math.min(1, (this.#latency + (performance.now() - began) / 1000) / 2);
    this.#fetchingPart = this.catchingUp = false;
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
