import { Notifier } from "../notifier.js";
import { connection } from "../server/connection.js";
import { fetchPacket } from "../server/morph-client.js";
import { Clip } from "./clip.js";

const SEGMENT_TIMEOUT_MS = 20000;
const BACK_OFF_MS = 1000;
// In seconds. The first segment of a new alpha is short, to be heard soon. Later ones must outlast a busy server.
const FIRST_SEGMENT_SECONDS = 0.45;
const LATER_SEGMENT_SECONDS = 1.2;
const RESERVE = { moving: 0.5, idle: 0.8 };

/**
 * Decides what to fetch into the cache. While alpha moves, that is a short segment at the playhead,
 * one request at a time. Once it rests, it is the full, and then what might be wanted next.
 */
export class Prefetcher extends Notifier {
  error = null;
  #cache;
  #lastSegment = null;
  #segment = null;
  #full = null;
  #latency = 0.1;
  #quietUntil = 0;

  constructor(cache) {
    super();
    this.#cache = cache;
  }

  /** Whether the first segment of a new alpha is on its way. */
  get awaitingFirstSegment() {
    return Boolean(this.#segment?.first);
  }

  /** Call often. `heard` and each of `prefetchList` is a {morph, alpha}. */
  update({ heard, prefetchList, sourceTime, idle }) {
    if (!connection.online || performance.now() < this.#quietUntil) return;
    const lacks = ({ morph, alpha }) => !this.#cache.hasFull(morph.token, alpha) && !morph.evicted;
    const spare = prefetchList.filter(lacks)[0];
    const urgent = lacks(heard);
    if (urgent && heard.morph.spec.mode !== "paper") this.#fetchSegment(heard, sourceTime, idle); // its refs cost a full
    this.#fetchFull(idle && !this.awaitingFirstSegment ? (urgent ? heard : spare) : undefined, !urgent);
  }

  async #fetchSegment({ morph, alpha }, sourceTime, idle) {
    const key = `${morph.token} ${alpha}`;
    const first = key !== this.#lastSegment;
    const reserve = (idle ? RESERVE.idle : RESERVE.moving) + this.#latency;
    if (this.awaitingFirstSegment || (this.#segment && !first)) return;
    if (this.#cache.hasSegment(morph.token, alpha, sourceTime, reserve)) return;
    this.#segment?.controller.abort(); // more of an alpha that is no longer wanted
    const job = (this.#segment = { first, controller: new AbortController() });
    this.#lastSegment = key;
    const began = performance.now();
    const seconds = Math.min(3, (first ? FIRST_SEGMENT_SECONDS : LATER_SEGMENT_SECONDS) + 2 * this.#latency);
    const signal = AbortSignal.any([job.controller.signal, AbortSignal.timeout(SEGMENT_TIMEOUT_MS)]);
    await this.#fetch(morph, "segment", { alpha, source_time: sourceTime, seconds }, signal);
    if (this.#segment !== job) return;
    if (first) this.#latency = Math.min(1, (this.#latency + (performance.now() - began) / 1000) / 2);
    this.#segment = null;
    this.notify();
  }

  async #fetchFull(wanted, prefetch) {
    const key = wanted && `${wanted.morph.token} ${wanted.alpha} ${prefetch}`;
    if (key === this.#full?.key) return;
    this.#full?.controller.abort();
    const job = (this.#full = wanted && { key, controller: new AbortController() });
    if (!job) return;
    await this.#fetch(wanted.morph, "full", { alpha: wanted.alpha, prefetch }, job.controller.signal);
    if (this.#full !== job) return;
    this.#full = null;
    this.notify();
  }

  async #fetch(morph, path, message, signal) {
    try {
      this.#cache.add(new Clip(await fetchPacket(morph, path, message, signal), morph.token, message.alpha));
      this.error = null;
    } catch (error) {
      if (error.name === "AbortError" || error.gone) return;
      this.#quietUntil = performance.now() + BACK_OFF_MS;
      if (!error.transient) this.error = error.message;
    }
  }
}
