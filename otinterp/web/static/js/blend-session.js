import { alphaAt } from "./alpha.js";
import { renderOf } from "./audio/clip-cache.js";
import { equalWeights, meanOf, positionOf, weightsAt } from "./corners.js";
import { sameRegions } from "./server/sounds.js";
import { Session } from "./session.js";
import { blendOf } from "./state/document.js";

/** The alphas whose colours the sounds have, clockwise from the top left. */
export const TINTS = [0, 1, 2 / 3, 1 / 3];

/** What the Blend tab plays: the document's blend, at its weights or along its path. */
export class BlendSession extends Session {
  blend = null; // the document's, or the first example while it has none
  tint = 0.5;
  #controlled = {}; // where MIDI last put the point, which may be beside the triangle

  constructor(page) {
    super(page);
    const example = blendOf(page.setup.blendExamples[0]);
    this.store.watchFields(["blend"], ({ blend }) => {
      const { sounds, weights, path } = (this.blend = blend ?? example);
      const tints = (path ?? [weights]).map((row) => meanOf(TINTS.slice(0, row.length), row));
      this.tint = tints.length > 1 ? tints : tints[0];
      if (!sameRegions(this.client.spec, { sounds })) this.client.solve({ sounds });
      this.moved();
    });
  }

  get render() {
    const { morph } = this.client;
    if (!morph) return null;
    const { weights, path, duration } = this.blend;
    const count = morph.spec.sounds.length; // which differs while a sound is being added or removed
    const rows = count === weights.length ? (path ?? [weights]) : [equalWeights(count)];
    return renderOf(morph, rows, duration ? { duration } : {});
  }

  /** The weights at the playhead. */
  get weights() {
    const { weights, path } = this.blend;
    if (!(path?.length > 1)) return path?.[0] ?? weights;
    const curves = weights.map((_, sound) => path.map((row) => row[sound]));
    const { fraction } = this;
    return curves.map((curve) => alphaAt(curve, fraction));
  }

  /** Change fields of the document's blend, with a gesture as `Store.update` takes. */
  set(changes, gesture) {
    this.store.update({ blend: { ...this.blend, ...changes } }, gesture);
  }

  /** Put the point at a position on the pad, and leave the path. */
  moveTo(position, gesture) {
    this.set({ weights: weightsAt(position, this.blend.sounds.length), path: null }, gesture);
  }

  /** Put a region at a corner, or take the corner away for null. A new number of corners centres the point. */
  setSound(corner, region, gesture) {
    const before = this.blend.sounds;
    const sounds = [...before.slice(0, corner), ...(region ? [region] : []), ...before.slice(corner + 1)];
    const centred = sounds.length !== before.length && { weights: equalWeights(sounds.length), path: null };
    this.set({ sounds, ...centred }, gesture);
  }

  /** The modulation wheel moves the point across. */
  modulate(x) {
    this.#control({ x });
  }

  /** The second controller moves it up. */
  express(y) {
    this.#control({ y });
  }

  #control(coordinate) {
    const isKnown = this.#controlled.blend === this.blend;
    const position = { ...(isKnown ? this.#controlled.position : positionOf(this.weights)), ...coordinate };
    this.moveTo(position, "wheel");
    this.#controlled = { blend: this.blend, position };
  }
}
