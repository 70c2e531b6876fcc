import { Notifier } from "../notifier.js";
import { createElement, setText } from "./dom.js";
import { FIT_DESCRIPTIONS, aboutBeta, aboutP, modeTitle } from "./text.js";

// prettier-ignore
const P_STOPS = [0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 32, 40, 50, 64, 80, 100, 150, 200, 400, Infinity];

/** The controls that a solve depends on. Watchers are notified of a slider's change on its release. */
export class SettingsForm extends Notifier {
  #refs;
  #form;
  #modes;
  #betaReachHz;
  #stft;
  #referenceSwitches; // a reference mode has a switch under Advanced, and overrides the radio buttons

  constructor(refs, { modes, fits, defaults, betaReachHz, rate, hopSeconds }) {
    super();
    this.#refs = refs;
    this.#form = refs.settings;
    this.#modes = modes;
    this.#betaReachHz = betaReachHz;
    this.#stft = { rate, hopSeconds };
    refs.p.max = P_STOPS.length - 1;
    for (const [mode, capabilities] of Object.entries(modes)) {
      if (capabilities.is_reference) refs.referenceModes.append(modeSwitch(mode, capabilities));
      else refs.modes.append(radioButton("mode", mode, capabilities.description));
    }
    this.#referenceSwitches = [...refs.referenceModes.querySelectorAll("input")];
    refs.fits.append(...fits.map((fit) => radioButton("fit", fit, FIT_DESCRIPTIONS[fit])));
    refs.referenceModes.addEventListener("input", ({ target }) => {
      for (const each of this.#referenceSwitches) each.checked &&= each === target;
    });
    this.#form.addEventListener("input", () => this.#render());
    this.#form.addEventListener("change", () => this.notify());
    this.value = defaults;
  }

  /** The settings, as {beta, p, mode, fit}. */
  get value() {
    const { beta, p, exact } = this.#refs;
    const mode = (this.#referenceSwitches.find((each) => each.checked) ?? this.#form.elements.mode).value;
    return {
      beta: exact.checked ? Infinity : Number((10 ** beta.valueAsNumber).toPrecision(2)),
      p: exact.checked ? Infinity : P_STOPS[p.valueAsNumber],
      mode,
      fit: this.#modes[mode].fixed_fit ?? this.#form.elements.fit.value,
    };
  }

  set value({ beta, p, mode, fit }) {
    this.#refs.beta.value = Math.log10(beta);
    this.#refs.p.value = P_STOPS.indexOf(p);
    this.#refs.exact.checked = false;
    for (const each of this.#referenceSwitches) each.checked = each.value === mode;
    this.#form.elements.mode.value = mode;
    this.#form.elements.fit.value = fit;
    this.#render();
  }

  /** The solved morph's {rate, hopSeconds}, by which beta and p are put in hertz and milliseconds. */
  set stft(stft) {
    this.#stft = stft;
    this.#render();
  }

  #render() {
    const refs = this.#refs;
    const { beta, p, mode, fit } = this.value;
    const { description, fixed_fit, is_reference, uses_transport } = this.#modes[mode];
    for (const [name, value, about] of [
      ["beta", beta, aboutBeta(beta, this.#betaReachHz, this.#stft.rate)],
      ["p", p, aboutP(p, this.#stft.hopSeconds)],
    ]) {
      const text =
        value === Infinity ? "no limit" : value > 0 && value < 1e-3 ? value.toExponential() : `${value}`;
      setText(refs[`${name}Value`], text);
      setText(refs[`${name}About`], uses_transport ? about : `${modeTitle(mode)} moves nothing.`);
      const slider = refs[name];
      slider.ariaValueText = text;
      slider.disabled = !uses_transport || refs.exact.checked;
      slider.style.setProperty("--share", (slider.value - slider.min) / (slider.max - slider.min));
    }
    setText(refs.modeAbout, is_reference ? `${modeTitle(mode)} is on, under Advanced.` : description);
    setText(
      refs.fitAbout,
      fixed_fit ? `${modeTitle(mode)} always uses ${fixed_fit}.` : FIT_DESCRIPTIONS[fit],
    );
    for (const radio of this.#form.elements.mode) radio.disabled = is_reference;
    for (const radio of this.#form.elements.fit) radio.disabled = Boolean(fixed_fit);
  }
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
