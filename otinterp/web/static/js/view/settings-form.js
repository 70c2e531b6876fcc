import { SETTINGS, pick, withValues } from "../state/document.js";
import { createElement, setText } from "./dom.js";
import {
  FIT_DESCRIPTIONS,
  aboutBeta,
  aboutNotesBeta,
  aboutOnsetsP,
  aboutP,
  aboutPadding,
  modeTitle,
} from "./text.js";

// prettier-ignore
const P_STOPS = [0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 32, 40, 50, 64, 80, 100, 150, 200, 400, Infinity];

/** Connect the controls that a solve depends on. A slider changes the document on its release. */
export function showSettings(refs, session, { store, setup }) {
  const { modes, fits, defaults, betaReachHz, betaReachOctaves } = setup;
  const form = refs.settings;
  const before = pick(defaults, SETTINGS); // what switching off exact transport or a reference mode restores

  refs.p.max = P_STOPS.length - 1;
  for (const [mode, capabilities] of Object.entries(modes)) {
    if (capabilities.is_reference) refs.referenceModes.append(modeSwitch(mode, capabilities));
    else refs.modes.append(radioButton("mode", mode, capabilities.description));
  }
  refs.fits.append(...fits.map((fit) => radioButton("fit", fit, FIT_DESCRIPTIONS[fit])));

  /** Return the settings that a control now stands for. */
  function valuesOf(control) {
    if (control === refs.beta) return { beta: Number((10 ** control.valueAsNumber).toPrecision(2)) };
    if (control === refs.p) return { p: P_STOPS[control.valueAsNumber] };
    if (control === refs.exact)
      return control.checked ? { beta: Infinity, p: Infinity } : pick(before, ["beta", "p"]);
    if (control.type === "radio") return { [control.name]: control.value };
    return { mode: control.checked ? control.value : before.mode };
  }

  function render({ beta, p, mode, fit }) {
    const { description, fixed_fit, is_reference, uses_transport, moves_notes } = modes[mode];
    const { morph } = session.client;
    const { rate, hopSeconds } = morph ?? setup;
    refs.exact.checked = beta === Infinity;
    for (const [name, value, about] of [
      [
        "beta",
        beta,
        moves_notes ? aboutNotesBeta(beta, betaReachOctaves) : aboutBeta(beta, betaReachHz, rate),
      ],
      ["p", p, moves_notes ? aboutOnsetsP(p, hopSeconds, morph?.fit) : aboutP(p, hopSeconds)],
    ]) {
      const text =
        value === Infinity ? "no limit" : value > 0 && value < 1e-3 ? value.toExponential() : `${value}`;
      setText(refs[`${name}Value`], text);
      setText(refs[`${name}About`], uses_transport ? about : `${modeTitle(mode)} moves nothing.`);
      const slider = refs[name];
      slider.setAttribute("aria-valuetext", text);
      slider.disabled = !uses_transport || refs.exact.checked;
      slider.style.setProperty("--share", (slider.value - slider.min) / (slider.max - slider.min));
    }
    setText(refs.chosen, morph && `${morph.mode} · ${morph.fit}`);
    setText(refs.reason, morph && [morph.spec.mode, morph.spec.fit].includes("auto") ? morph.reason : null);
    setText(refs.fitAdvice, morph && aboutPadding(morph));
    setText(refs.modeAbout, is_reference ? `${modeTitle(mode)} is on, under Advanced.` : description);
    setText(
      refs.fitAbout,
      fixed_fit ? `${modeTitle(mode)} always uses ${fixed_fit}.` : FIT_DESCRIPTIONS[fit],
    );
    for (const radio of form.elements.mode) radio.disabled = is_reference;
    for (const radio of form.elements.fit) radio.disabled = Boolean(fixed_fit);
    for (const each of refs.referenceModes.querySelectorAll("input")) each.checked = each.value === mode;
  }

  let shown = null;
  form.addEventListener("input", ({ target }) => {
    if (target.type === "range") render((shown = { ...store.state, ...valuesOf(target) }));
  });
  form.addEventListener("change", ({ target }) =>
    store.update(withValues(store.state, valuesOf(target)), target.type === "range" ? target.id : null),
  );
  store.watchFields(SETTINGS, (state) => {
    if (state.beta !== Infinity) Object.assign(before, pick(state, ["beta", "p"]));
    if (!modes[state.mode].is_reference) before.mode = state.mode;
    refs.beta.value = Math.log10(before.beta);
    refs.p.value = P_STOPS.findIndex((stop) => stop >= before.p);
    form.elements.mode.value = before.mode;
    form.elements.fit.value = state.fit;
    render((shown = state));
  });
  store.watchFields(["mode", "fit"], ({ mode, fit }) => {
    if (mode !== defaults.mode || fit !== defaults.fit) refs.choices.open = true;
  });
  session.client.watch(() => render(shown));
}

const radioButton = (name, value, description = "") =>
  createElement(
    "label",
    { title: description },
    createElement("input", { type: "radio", name, value }),
    createElement("span", {}, value),
  );

function modeSwitch(mode, { description, supports_curves }) {
  const input = createElement("input", { type: "checkbox", value: mode });
  input.setAttribute("role", "switch");
  const about = ` ${description}${supports_curves ? "" : " No curves."}`;
  const label = createElement("span", {}, createElement("b", {}, modeTitle(mode)), about);
  return createElement("label", { className: "switch" }, input, label);
}
