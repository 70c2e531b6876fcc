import { Notifier } from "../notifier.js";
import { connection } from "../server/connection.js";
import { fetchPacket } from "../server/morph-client.js";
import { renderKey } from "./clip-cache.js";
import { Clip } from "./clip.js";

const SEGMENT_TIMEOUT_MS = 20000;
const BACK_OFF_MS = 1000;
// The first segment of a new alpha is short, to be heard soon. Later ones must outlast a busy server.
const FIRST_SEGMENT_SECONDS = 0.45;
const LATER_SEGMENT_SECONDS = 1.2;
const MAX_SEGMENT_SECONDS = 3; // the server's limit
const LOOKAHEAD_SECONDS = { moving: 0.5, idle: 0.8 }; // with less than this left, the next segment is fetched

/**
 * Fetches clips into the cache before the player needs them. While alpha moves, it fetches short
 * segments at the playhead, one at a time. Once alpha is idle it fetches the full render, and then
 * the prefetch list.
 */
export class Prefetcher extends Notifier {
  error = null;
  #cache;
  #lastSegmentKey = null;
  #segmentRequest = null;
  #fullRequest = null;
  #latency = 0.1; // seconds: a moving average over first segments
  #backOffUntil = 0;

  constructor(cache) {
    super();
    this.#cache = cache;
  }

  /** Whether the first segment of a new alpha has been requested and has not arrived. */
  get awaitingFirstSegment() {
    return Boolean(this.#segmentRequest?.first);
  }

  /** Start or cancel requests as needed. Call often. `heard`, if any, and each of `prefetchList` is a render. */
  update({ heard, prefetchList, sourceTime, idle }) {
    if (!connection.online || performance.now() < this.#backOffUntil) return;
    const isMissing = ({ morph, token, alpha }) => !this.#cache.hasFull(token, alpha) && !morph.evicted;
    const next = prefetchList.filter(isMissing)[0]; // not `find`: every listed clip must be marked as used
    const urgent = heard && isMissing(heard);
    if (urgent && heard.morph.capabilities.cheap_segments) this.#fetchSegment(heard, sourceTime, idle);
    this.#fetchFull(idle && !this.awaitingFirstSegment ? (urgent ? heard : next) : undefined, !urgent);
  }

  async #fetchSegment(render, sourceTime, idle) {
    const { token, alpha } = render;
    const key = renderKey(token, alpha);
    const first = key !== this.#lastSegmentKey;
    const lookahead = (idle ? LOOKAHEAD_SECONDS.idle : LOOKAHEAD_SECONDS.moving) + this.#latency;
    if (this.awaitingFirstSegment || (this.#segmentRequest && !first)) return;
    if (this.#cache.hasSegment(token, alpha, sourceTime, lookahead)) return;
    this.#segmentRequest?.controller.abort(); // it is for an alpha that is no longer wanted
    const controller = new AbortController();
    const request = (this.#segmentRequest = { first, controller });
    this.#lastSegmentKey = key;
    const began = performance.now();
    const usual = first ? FIRST_SEGMENT_SECONDS : LATER_SEGMENT_SECONDS;
    const seconds = Math.min(MAX_SEGMENT_SECONDS, usual + 2 * this.#latency);
    // A timer, since Safari before 17.4 cannot combine signals with AbortSignal.any.
    const timer = setTimeout(() => controller.abort(new Error("timed out")), SEGMENT_TIMEOUT_MS);
    await this.#fetch(render, "segment", { source_time: sourceTime, seconds }, controller.signal);
    clearTimeout(timer);
    if (this.#segmentRequest !== request) return;
    if (first) this.#latency = Math.min(1, (this.#latency + (performance.now() - began) / 1000) / 2);
    this.#segmentRequest = null;
    this.notify();
  }

  /** Make `wanted` the one full render that is being fetched, or cancel it if `wanted` is undefined. */
  async #fetchFull(wanted, prefetch) {
    const key = wanted && `${renderKey(wanted.token, wanted.alpha)} ${prefetch}`;
    if (key === this.#fullRequest?.key) return;
    this.#fullRequest?.controller.abort();
    const request = (this.#fullRequest = wanted && { key, controller: new AbortController() });
    if (!request) return;
    await this.#fetch(wanted, "full", { prefetch }, request.controller.signal);
    if (this.#fullRequest !== request) return;
    this.#fullRequest = null;
    this.notify();
  }

  async #fetch(render, path, message, signal) {
    const { morph, token, alpha } = render;
    try {
      this.#cache.add(new Clip(await fetchPacket(render, path, message, signal), { ...morph, token }, alpha));
      this.error = null;
    } catch (error) {
      if (error.name === "AbortError" || error.gone) return;
      this.#backOffUntil = performance.now() + BACK_OFF_MS;
      if (!error.transient) this.error = error.message;
    }
  }
}
