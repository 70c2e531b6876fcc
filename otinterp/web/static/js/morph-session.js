import { isCurve } from "./alpha.js";
import { renderOf } from "./audio/clip-cache.js";
import { prefetchList } from "./audio/prefetch-list.js";
import { hundredths } from "./numbers.js";
import { MorphClient } from "./server/morph-client.js";
import { sameRegions } from "./server/sounds.js";
import { Session } from "./session.js";
import { AMOUNTS, amountsIn, pick, withValues } from "./state/document.js";

const ENDS = { source: 0, target: 1 };

/** What the Morph tab plays: the solved morph at the document's amounts, or a comparison. */
export class MorphSession extends Session {
  hearing = "morph"; // or a comparison: "source", "target", "baseline" or "paper"
  #baselineClient; // solves the plain crossfade, which at alpha 0 and 1 is the source and the target
  #paperClient; // solves the paper's method, once that is asked for

  constructor(page) {
    super(page);
    this.#baselineClient = new MorphClient(page.setup.modes);
    this.#paperClient = new MorphClient(page.setup.modes);
    for (const each of [this.#baselineClient, this.#paperClient]) each.watch(() => this.changed());
    this.store.watchFields(["alpha", ...AMOUNTS], () => {
      if (this.hearing in ENDS) this.hearing = "morph";
      this.moved();
    });
  }

  get alpha() {
    return this.store.state.alpha;
  }

  /** `alpha`, or the middle value of a curve if the morph's mode does not support curves. */
  get morphAlpha() {
    return amountsIn(this.store.state, this.#capabilities).alpha;
  }

  get supportsCurves() {
    return this.#capabilities.supports_curves;
  }

  /** The amounts that are set besides alpha, if the morph's mode has them. */
  get amounts() {
    const all = amountsIn(this.store.state, this.#capabilities);
    return pick(
      all,
      AMOUNTS.filter((name) => all[name] !== null),
    );
  }

  get #capabilities() {
    return this.client.morph?.capabilities ?? this.setup.modes[this.store.state.mode];
  }

  get render() {
    const { morph } = this.client;
    return morph && renderOf(morph, this.morphAlpha, this.amounts);
  }

  get heard() {
    const compared = this.clients[1]?.current;
    return compared ? renderOf(compared, ENDS[this.hearing] ?? this.alpha) : this.render;
  }

  get tint() {
    return this.heard.alpha;
  }

  get clients() {
    if (this.hearing === "morph") return [this.client];
    return [this.client, this.hearing === "paper" ? this.#paperClient : this.#baselineClient];
  }

  get prefetchList() {
    const { client, alpha, amounts, player, setup } = this;
    const [morph, baseline] = [client.morph, this.#baselineClient.current];
    return prefetchList({ morph, baseline, alpha, amounts, playing: player.playing, rate: setup.rate });
  }

  /** Change alpha in the document, with a gesture as `Store.update` takes. */
  setAlpha(alpha, gesture) {
    const rounded = isCurve(alpha) ? alpha.map(hundredths) : hundredths(alpha);
    this.store.update(withValues(this.store.state, { alpha: rounded }), gesture);
  }

  /** The modulation wheel is alpha. */
  modulate(value) {
    this.setAlpha(value, "wheel");
  }

  hear(hearing) {
    const { morph } = this.client;
    if (!morph) return;
    this.solveAhead();
    this.hearing = hearing;
    if (hearing === "paper" && (!this.#paperClient.spec || this.#paperClient.error))
      this.#paperClient.solve({ ...morph.spec, mode: this.setup.paperMethodMode });
    this.changed();
  }

  adopt(spec, previous) {
    this.hearing = "morph";
    super.adopt(spec, previous);
    this.#paperClient.cancel();
  }

  /** Solve the baseline, if the sounds or the fit have changed. */
  solveAhead() {
    const { spec } = this.client.morph;
    const baseline = this.#baselineClient.spec;
    if (!sameRegions(baseline, spec) || baseline.fit !== spec.fit)
      this.#baselineClient.solve({ ...spec, mode: this.setup.baselineMode });
  }
}
