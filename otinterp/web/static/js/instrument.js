import { alphaAt, isCurve } from "./alpha.js";
import { Notifier } from "./notifier.js";
import { hundredths } from "./numbers.js";
import { Solver } from "./server/solver.js";
import { Feed } from "./sound/feed.js";
import { spares } from "./sound/ladder.js";
import { Player } from "./sound/player.js";
import { Store } from "./sound/store.js";

const TICK_MS = 20;
const REST_MS = 450; // longer than a hand's hesitation, or heavy work would start just before the next move

const samePair = (a, b) => a?.source === b.source && a?.target === b.target;

/** What is being played, apart from how it is shown: the morph, its alpha, and the comparisons. */
export class Instrument extends Notifier {
  alpha = 0.5;
  hearing = "morph"; // or "source", "target" or "crossfade"
  solver = new Solver();
  store = new Store();
  feed = new Feed(this.store);
  #baseline = new Solver(); // the plain crossfade, whose ends are the source and the target
  #baselineRecipe = null;
  #morph = null;
  #movedAt = -Infinity;
  #playOnceSolved = false;

  constructor(context) {
    super();
    this.player = new Player(context, { loop: true });
    this.solver.watch(() => this.#adopt(this.solver.morph));
    for (const part of [this.solver, this.#baseline, this.feed, this.player])
      part.watch(() => this.#changed());
    setInterval(() => this.#tick(), TICK_MS);
  }

  /** The morph and alpha that should be sounding, or null before the first solve. */
  get heard() {
    const baseline = this.hearing !== "morph" && this.#comparison;
    if (baseline) return { morph: baseline, alpha: { source: 0, target: 1 }[this.hearing] ?? this.alpha };
    return this.#morph && { morph: this.#morph, alpha: this.morphAlpha };
  }

  /** `alpha`, as the morph can take it: paper mode has no curves. */
  get morphAlpha() {
    return this.#morph?.recipe.mode === "paper" ? hundredths(alphaAt(this.alpha, 0.5)) : this.alpha;
  }

  get resting() {
    return performance.now() - this.#movedAt > REST_MS;
  }

  /** The take that is sounding, or that would be. */
  get take() {
    const { heard, player } = this;
    return player.take ?? (heard && this.store.best(heard.morph.token, heard.alpha, player.place));
  }

  /** How far through the sound the playhead is, from 0 to 1. */
  get fraction() {
    const { take } = this;
    return take ? take.timeOf(this.player.place) / take.duration : 0;
  }

  get error() {
    return this.solver.error ?? this.feed.error ?? (this.hearing === "morph" ? null : this.#baseline.error);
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
    const { take } = this;
    if (!take) return;
    this.player.seek(take.placeOf(Math.min(fraction, 0.999) * take.duration));
    this.#changed();
  }

  togglePlay() {
    this.#playOnceSolved = false;
    if (this.player.playing) this.player.pause();
    else this.player.play();
  }

  /** Play, but not the sounds that are about to be replaced. */
  playOnceSolved() {
    this.player.wake();
    this.#playOnceSolved = true;
  }

  #adopt(morph) {
    if (morph === this.#morph) return;
    const { recipe } = morph;
    if (!samePair(this.#morph?.recipe, recipe)) {
      this.player.seek(0);
      this.store.clear();
    }
    if (recipe !== this.#morph?.recipe) this.hearing = "morph";
    this.#morph = morph;
    const fit = recipe.mode === "paper" ? "trim" : recipe.fit;
    if (!samePair(this.#baselineRecipe, recipe) || this.#baselineRecipe.fit !== fit) {
      this.#baselineRecipe = { ...recipe, mode: "crossfade", fit };
      this.#baseline.solve(this.#baselineRecipe);
    }
    if (this.#playOnceSolved) this.player.play();
    this.#playOnceSolved = false;
  }

  get #comparison() {
    const { morph } = this.#baseline;
    return morph?.recipe === this.#baselineRecipe ? morph : null;
  }

  #changed() {
    this.#tick();
    this.notify();
  }

  #tick() {
    if (this.feed.catchingUp) this.#movedAt = performance.now(); // a rest begins once the move is heard
    const { heard, player, resting } = this;
    if (!heard) return;
    const place = player.nextPlace;
    const useful = (player.playing || !document.hidden) && !this.solver.busy;
    const next = useful ? spares(this.#morph, this.#comparison, this.alpha, player.playing) : [];
    this.feed.update({ heard, spares: next, place, resting });
    player.offer(this.store.best(heard.morph.token, heard.alpha, place, player.take));
    (heard.morph === this.#morph ? this.solver : this.#baseline).revive();
  }
}
