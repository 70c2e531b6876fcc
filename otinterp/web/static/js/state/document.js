// The page's state is one document, which undo, the browser's storage, the address and projects all use:
//
//   source, target            regions (server/sounds.js)
//   beta, p, mode, fit        what a solve depends on
//   alpha                     a number or a curve
//   pitch, timbre, timing     each a number, a curve, or null to follow alpha
//   duration, tempo           seconds or null; with a tempo in beats a minute, it is shown in bars
//   displaced                 the visitor's values that an example replaced, until their own sounds return
//   blend                     null, or {sounds, weights, path, duration}, as `SavedBlend` in project.py
//   tab                       the name of the tab that is shown
//
// The functions here return changes for `Store.update`.
import { alphaAt } from "../alpha.js";
import { hundredths } from "../numbers.js";

export const SETTINGS = ["beta", "p", "mode", "fit"];
export const AMOUNTS = ["pitch", "timbre", "timing", "duration"];
export const VALUES = [...SETTINGS, "alpha", ...AMOUNTS, "tempo"];

export const pick = (object, names) => Object.fromEntries(names.map((name) => [name, object[name]]));

export const regionsIn = ({ source, target, blend }) => [source, target, ...(blend?.sounds ?? [])];

export const whole = (sound) => ({ sound, start: 0, stop: null });

/** Return alpha and the amounts as they are heard in a mode, which may lack curves or amounts. */
export const amountsIn = (state, { supports_curves, supports_amounts }) => ({
  alpha: supports_curves ? state.alpha : hundredths(alphaAt(state.alpha, 0.5)),
  ...Object.fromEntries(AMOUNTS.map((name) => [name, supports_amounts ? state[name] : null])),
});

/** Return the document of a first visit. */
export function firstDocument({ defaults, examples }) {
  const empty = { ...defaults, displaced: {}, blend: null, tab: "morph" };
  return { ...empty, ...withExample(empty, examples[0]) };
}

/** Return the blend of one of the Blend tab's examples. */
export const blendOf = ({ sounds, weights, path }) => ({
  sounds: sounds.map(whole),
  weights,
  path,
  duration: null,
});

/** Find the example whose sounds are in use, if one is. */
export const exampleIn = ({ source, target }, examples) =>
  examples.find((each) => each.source.id === source.sound.id && each.target.id === target.sound.id);

export const withExample = (state, { source, target, values }) => ({
  ...values,
  source: whole(source),
  target: whole(target),
  displaced: { ...pick(state, VALUES), ...state.displaced },
});

/** Set values that the visitor chose, which therefore outlast an example. */
export function withValues(state, values) {
  const displaced = Object.entries(state.displaced).filter(([name]) => !(name in values));
  return { ...values, displaced: Object.fromEntries(displaced) };
}

/** Put the visitor's own sound on one side, and drop what an example set. */
export const withOwnSound = (state, side, region) => ({ ...state.displaced, displaced: {}, [side]: region });
