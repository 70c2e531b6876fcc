import { ClipCache, renderKey } from "./audio/clip-cache.js";
import { Player } from "./audio/player.js";
import { Prefetcher } from "./audio/prefetcher.js";
import { keepLoaded } from "./keyboard/sample-loader.js";
import { Sampler } from "./keyboard/sampler.js";
import { Notifier } from "./notifier.js";
import { MorphClient, fetchPacket } from "./server/morph-client.js";
import { sameRegions } from "./server/sounds.js";
import { MorphSynthesiser } from "./synthesis/morph-synthesiser.js";

const TICK_MS = 20;
const IDLE_MS = 450; // longer than a pause within a drag, or full renders would delay the next move

/**
 * Makes a tab's sound, for Play and for the keys. A subclass says which render (clip-cache.js) is wanted,
 * and this class alone decides how that is sounded. A timer passes it to the prefetcher, and the best
 * cached clip to the player, unless the browser can synthesise it.
 *
 * A subclass has `render`, which is null before the first solve, and `tint`, an alpha that colours its
 * picture. It has `modulate` and perhaps `express` for the keyboard's controllers (keyboard.js), and
 * calls `moved()` when its amounts change.
 */
export class Session extends Notifier {
  cache = new ClipCache();
  prefetcher = new Prefetcher(this.cache);
  #synthesiser;
  #morph = null;
  #movedAt = -Infinity;
  #playOnceSolved = false;

  constructor(page) {
    super();
    this.store = page.store;
    this.setup = page.setup;
    this.client = new MorphClient(page.setup.modes);
    this.player = new Player(page.context, { loop: true });
    this.#synthesiser = new MorphSynthesiser(page.context, this.player);
    this.instrument = this.#makeInstrument(page);
    page.addPlayer(this.player);
    this.client.watch(() => this.#follow(this.client.morph));
    for (const each of [this.client, this.prefetcher, this.player]) each.watch(() => this.changed());
    setInterval(() => this.#tick(), TICK_MS);
  }

  /** The render that Play sounds. The keys always play `render`. */
  get heard() {
    return this.render;
  }

  /** The clients whose solves `heard` needs. */
  get clients() {
    return [this.client];
  }

  /** The renders to fetch while nothing else is needed. */
  get prefetchList() {
    return [];
  }

  /** Whether the amounts have stood still for a while. */
  get idle() {
    return performance.now() - this.#movedAt > IDLE_MS;
  }

  /** The length of what is heard, in seconds, or undefined while that is not known. */
  get duration() {
    return this.#clip?.duration;
  }

  /** How far through the sound the playhead is, from 0 to 1. */
  get fraction() {
    const clip = this.#clip;
    return clip ? clip.timeOf(this.player.sourceTime) / clip.duration : 0;
  }

  get error() {
    return this.clients.find(({ error }) => error)?.error ?? this.prefetcher.error;
  }

  seek(fraction) {
    const clip = this.#clip;
    if (!clip) return;
    this.player.seek(clip.sourceTimeOf(Math.min(fraction, 0.999) * clip.duration));
    this.#synthesiser.seek(this.player.sourceTime);
    this.changed();
  }

  togglePlay() {
    this.#playOnceSolved = false;
    if (this.player.playing) this.player.pause();
    else this.player.play();
  }

  /** Start playing once the next solve is done, so that the old sound is not heard first. */
  playOnceSolved() {
    this.player.resumeContext();
    if (this.client.busy) this.#playOnceSolved = true;
    else this.player.play();
  }

  /** Switch to a newly solved spec. The playhead stays unless its sounds are new. */
  adopt(spec, previous) {
    if (sameRegions(previous, spec)) return;
    this.#synthesiser.stop();
    this.player.seek(0);
    this.cache.clear();
  }

  /** Start any other solves that may be wanted. Called often, once the tab's own solve and plan are here. */
  solveAhead() {}

  moved() {
    this.#movedAt = performance.now();
    this.changed();
  }

  changed() {
    this.#tick();
    this.notify();
  }

  #follow(morph) {
    if (morph === this.#morph) return;
    const previous = this.#morph?.spec;
    this.#morph = morph;
    this.#synthesiser.load(morph);
    if (morph.spec !== previous) this.adopt(morph.spec, previous);
    if (this.#playOnceSolved) this.player.play();
    this.#playOnceSolved = false;
  }

  /** The clip that is sounding, or that would be. The synthesiser has a clip's duration and time map. */
  get #clip() {
    if (this.#synthesiser.isSounding) return this.#synthesiser.layers;
    const { heard, player } = this;
    return player.clip ?? (heard && this.cache.best(heard.token, heard.alpha, player.sourceTime));
  }

  /** Make what the keys play (keyboard.js): the synthesiser, or else the server's render, resampled. */
  #makeInstrument({ context, keyboard }) {
    const sampler = new Sampler(context);
    const isSynthesised = () => this.#synthesiser.has(this.#morph);
    keepLoaded(sampler, () => {
      const render = keyboard.inUse && !isSynthesised() && this.render;
      return (
        render && { key: renderKey(render.token, render.alpha), fetch: () => fetchPacket(render, "sample") }
      );
    });
    return {
      start: (key, gain) => (isSynthesised() ? this.#synthesiser.layers : sampler).start(key, gain),
      modulate: (value) => this.modulate(value),
      express: (value) => this.express?.(value),
    };
  }

  #tick() {
    // Idle time counts from when a move is heard.
    if (this.prefetcher.awaitingFirstSegment) this.#movedAt = performance.now();
    const { heard, player } = this;
    if (!heard) return;
    const idle = this.idle && !this.#synthesiser.isLoading; // full renders would only delay the plan
    const sourceTime = player.nextSourceTime;
    const shouldPrefetch = (player.playing || !document.hidden) && !this.client.busy;
    if (shouldPrefetch && !this.#synthesiser.isLoading) this.solveAhead();
    const needsServer = ({ morph }) => !this.#synthesiser.has(morph);
    const prefetchList = shouldPrefetch ? this.prefetchList.filter(needsServer) : [];
    this.prefetcher.update({ heard: needsServer(heard) && heard, prefetchList, sourceTime, idle });
    const clip = this.cache.best(heard.token, heard.alpha, sourceTime, player.clip);
    this.#synthesiser.update(this.render, heard, clip);
    if (!this.#synthesiser.isSounding) player.update(clip);
    this.clients.find(({ morph }) => morph === heard.morph).solveAgainIfEvicted();
  }
}
