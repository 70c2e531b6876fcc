import { alphaAt, isCurve } from "./alpha.js";
import { Notifier } from "./notifier.js";
import { hundredths } from "./numbers.js";
import { MorphClient } from "./server/morph-client.js";
import { Prefetcher } from "./audio/prefetcher.js";
import { prefetchList } from "./audio/prefetch-list.js";
import { Player } from "./audio/player.js";
import { ClipCache } from "./audio/clip-cache.js";

const TICK_MS = 20;
const IDLE_MS = 450; // longer than a hand's hesitation, or heavy work would start just before the next move

const samePair = (a, b) => a?.source === b.source && a?.target === b.target;

/** What is being played, apart from how it is shown: the morph, its alpha, and the comparisons. */
export class Session extends Notifier {
  alpha = 0.5;
  hearing = "morph"; // or "source", "target" or "crossfade"
  client = new MorphClient();
  cache = new ClipCache();
  prefetcher = new Prefetcher(this.cache);
  #baseline = new MorphClient(); // the plain crossfade, whose ends are the source and the target
  #baselineSpec = null;
  #morph = null;
  #movedAt = -Infinity;
  #playOnceSolved = false;

  constructor(context) {
    super();
    this.player = new Player(context, { loop: true });
    this.client.watch(() => this.#adopt(this.client.morph));
    for (const each of [this.client, this.#baseline, this.prefetcher, this.player])
      each.watch(() => this.#changed());
    setInterval(() => this.#tick(), TICK_MS);
  }

  /** The morph and alpha that should be sounding, or null before the first solve. */
  get heard() {
    const baseline = this.hearing !== "morph" && this.#comparison;
    if (baseline) return { morph: baseline, alpha: { source: 0, target: 1 }[this.hearing] ?? this.alpha };
    return this.#morph && { morph: this.#morph, alpha: this.morphAlpha };
  }

  /** `alpha`, as the morph can clip it: paper mode has no curves. */
  get morphAlpha() {
    return this.#morph?.spec.mode === "paper" ? hundredths(alphaAt(this.alpha, 0.5)) : this.alpha;
  }

  get idle() {
    return performance.now() - this.#movedAt > IDLE_MS;
  }

  /** The clip that is sounding, or that would be. */
  get clip() {
    const { heard, player } = this;
    return player.clip ?? (heard && this.cache.best(heard.morph.token, heard.alpha, player.sourceTime));
  }

  /** How far through the sound the playhead is, from 0 to 1. */
  get fraction() {
    const { clip } = this;
    return clip ? clip.timeOf(this.player.sourceTime) / clip.duration : 0;
  }

  get error() {
    return (
      this.client.error ?? this.prefetcher.error ?? (this.hearing === "morph" ? null : this.#baseline.error)
    );
  }

  setAlpha(alpha) {
    this.alpha = isCurve(alpha) ? alpha.map(hundredths) : hundredths(alpha);
    if (this.hearing !== "crossfade") this.hearing = "morph";
    this.#movedAt = performance.now();
    this.#changed();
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

  /** Play, but not the sounds that are about to be replaced. */
  playOnceSolved() {
    this.player.resumeContext();
    this.#playOnceSolved = true;
  }

  #adopt(morph) {
    if (morph === this.#morph) return;
    const { spec } = morph;
    if (!samePair(this.#morph?.spec, spec)) {
      this.player.seek(0);
      this.cache.clear();
    }
    if (spec !== this.#morph?.spec) this.hearing = "morph";
    this.#morph = morph;
    const fit = spec.mode === "paper" ? "trim" : spec.fit;
    if (!samePair(this.#baselineSpec, spec) || this.#baselineSpec.fit !== fit) {
      this.#baselineSpec = { ...spec, mode: "crossfade", fit };
      this.#baseline.solve(this.#baselineSpec);
    }
    if (this.#playOnceSolved) this.player.play();
    this.#playOnceSolved = false;
  }

  get #comparison() {
    const { morph } = this.#baseline;
    return morph?.spec === this.#baselineSpec ? morph : null;
  }

  #changed() {
    this.#tick();
    this.notify();
  }

  #tick() {
    if (this.prefetcher.awaitingFirstSegment) this.#movedAt = performance.now(); // a rest begins once the move is heard
    const { heard, player, idle } = this;
    if (!heard) return;
    const sourceTime = player.nextSourceTime;
    const useful = (player.playing || !document.hidden) && !this.client.busy;
    const next = useful ? prefetchList(this.#morph, this.#comparison, this.alpha, player.playing) : [];
    this.prefetcher.update({ heard, prefetchList: next, sourceTime, idle });
    player.update(this.cache.best(heard.morph.token, heard.alpha, sourceTime, player.clip));
    (heard.morph === this.#morph ? this.client : this.#baseline).solveAgainIfEvicted();
  }
}
