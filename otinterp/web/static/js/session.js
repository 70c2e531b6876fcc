import { alphaAt, isCurve } from "./alpha.js";
import { Notifier } from "./notifier.js";
import { hundredths } from "./numbers.js";
import { MorphClient } from "./server/morph-client.js";
import { AMOUNTS, withValues } from "./state/document.js";
import { Prefetcher } from "./audio/prefetcher.js";
import { prefetchList } from "./audio/prefetch-list.js";
import { Player } from "./audio/player.js";
import { ClipCache, renderOf } from "./audio/clip-cache.js";

const TICK_MS = 20;
const IDLE_MS = 450; // longer than a pause within a drag, or full renders would delay the next move

const samePair = (a, b) => a?.source === b.source && a?.target === b.target;

/**
 * What the Morph tab plays: the solved morph at the document's amounts, or a comparison.
 * A timer passes that to the prefetcher, and the best cached clip to the player.
 */
export class Session extends Notifier {
  hearing = "morph"; // or a comparison: "source", "target" or "baseline"
  cache = new ClipCache();
  prefetcher = new Prefetcher(this.cache);
  #store;
  #baselineClient; // solves the plain crossfade, which at alpha 0 and 1 is the source and the target
  #baselineMode;
  #rate;
  #baselineSpec = null;
  #morph = null;
  #movedAt = -Infinity;
  #playOnceSolved = false;

  constructor({ context, store, setup: { modes, baselineMode, rate } }) {
    super();
    this.#store = store;
    this.client = new MorphClient(modes);
    this.#baselineClient = new MorphClient(modes);
    this.#baselineMode = baselineMode;
    this.#rate = rate;
    this.player = new Player(context, { loop: true });
    this.client.watch(() => this.#adopt(this.client.morph));
    for (const each of [this.client, this.#baselineClient, this.prefetcher, this.player])
      each.watch(() => this.#changed());
    store.watchFields(["alpha", ...AMOUNTS], () => {
      if (this.hearing !== "baseline") this.hearing = "morph";
      this.#movedAt = performance.now();
      this.#changed();
    });
    setInterval(() => this.#tick(), TICK_MS);
  }

  get alpha() {
    return this.#store.state.alpha;
  }

  /** The amounts that are set besides alpha, if the morph's mode has them. */
  get amounts() {
    const { state } = this.#store;
    const names = this.#morph?.capabilities.supports_amounts ? AMOUNTS : [];
    return Object.fromEntries(
      names.filter((name) => state[name] !== null).map((name) => [name, state[name]]),
    );
  }

  /** The morph's own render, or null before the first solve. */
  get render() {
    return this.#morph && renderOf(this.#morph, this.morphAlpha, this.amounts);
  }

  /** The render that should be sounding, or null before the first solve. */
  get heard() {
    const baseline = this.hearing !== "morph" && this.#baseline;
    if (baseline) return renderOf(baseline, { source: 0, target: 1 }[this.hearing] ?? this.alpha);
    return this.render;
  }

  /** `alpha`, or the middle value of a curve if the morph's mode does not support curves. */
  get morphAlpha() {
    return this.supportsCurves ? this.alpha : hundredths(alphaAt(this.alpha, 0.5));
  }

  get supportsCurves() {
    return this.#morph?.capabilities.supports_curves ?? true;
  }

  /** Whether alpha has stood still for a while. */
  get idle() {
    return performance.now() - this.#movedAt > IDLE_MS;
  }

  /** The clip that is sounding, or that would be. */
  get clip() {
    const { heard, player } = this;
    return player.clip ?? (heard && this.cache.best(heard.token, heard.alpha, player.sourceTime));
  }

  /** How far through the sound the playhead is, from 0 to 1. */
  get fraction() {
    const { clip } = this;
    return clip ? clip.timeOf(this.player.sourceTime) / clip.duration : 0;
  }

  get error() {
    return (
      this.client.error ??
      this.prefetcher.error ??
      (this.hearing === "morph" ? null : this.#baselineClient.error)
    );
  }

  /** Change alpha in the document, with a gesture as `Store.update` takes. */
  setAlpha(alpha, gesture) {
    const rounded = isCurve(alpha) ? alpha.map(hundredths) : hundredths(alpha);
    this.#store.update(withValues(this.#store.state, { alpha: rounded }), gesture);
  }

  hear(hearing) {
    this.hearing = hearing;
    this.#changed();
  }

  seek(fraction) {
    const { clip } = this;
    if (!clip) return;
    this.player.seek(clip.sourceTimeOf(Math.min(fraction, 0.999) * clip.duration));
    this.#changed();
  }

  togglePlay() {
    this.#playOnceSolved = false;
    if (this.player.playing) this.player.pause();
    else this.player.play();
  }

  /** Start playing once the next solve is done, so that the old morph is not heard first. */
  playOnceSolved() {
    this.player.resumeContext();
    if (this.client.busy) this.#playOnceSolved = true;
    else this.player.play();
  }

  /** Switch to a newly solved morph, and solve its baseline if the sounds or the fit have changed. */
  #adopt(morph) {
    if (morph === this.#morph) return;
    const { spec } = morph;
    if (!samePair(this.#morph?.spec, spec)) {
      this.player.seek(0);
      this.cache.clear();
    }
    if (spec !== this.#morph?.spec) this.hearing = "morph";
    this.#morph = morph;
    if (!samePair(this.#baselineSpec, spec) || this.#baselineSpec.fit !== spec.fit) {
      this.#baselineSpec = { ...spec, mode: this.#baselineMode };
      this.#baselineClient.solve(this.#baselineSpec);
    }
    if (this.#playOnceSolved) this.player.play();
    this.#playOnceSolved = false;
  }

  get #baseline() {
    const { morph } = this.#baselineClient;
    return morph?.spec === this.#baselineSpec ? morph : null;
  }

  #changed() {
    this.#tick();
    this.notify();
  }

  #tick() {
    // Idle time counts from when a move is heard.
    if (this.prefetcher.awaitingFirstSegment) this.#movedAt = performance.now();
    const { heard, player, idle } = this;
    if (!heard) return;
    const sourceTime = player.nextSourceTime;
    const shouldPrefetch = (player.playing || !document.hidden) && !this.client.busy;
    const state = {
      morph: this.#morph,
      baseline: this.#baseline,
      alpha: this.alpha,
      amounts: this.amounts,
      playing: player.playing,
    };
    const next = shouldPrefetch ? prefetchList({ ...state, rate: this.#rate }) : [];
    this.prefetcher.update({ heard, prefetchList: next, sourceTime, idle });
    player.update(this.cache.best(heard.token, heard.alpha, sourceTime, player.clip));
    (heard.morph === this.#morph ? this.client : this.#baselineClient).solveAgainIfEvicted();
  }
}
