import { Notifier } from "../notifier.js";
import { createElement, setText } from "./dom.js";
import { FITS, MODES, aboutBeta, aboutP } from "./text.js";

// prettier-ignore
const P_STOPS = [0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 32, 40, 50, 64, 80, 100, 150, 200, 400, Infinity];

/** The controls that a solve depends on. Watchers hear of a slider's change on its release. */
export class SettingsForm extends Notifier {
  #refs;
  #form;
  #grid = { rate: 44100, frameSeconds: 512 / 44100 };

  constructor(refs, { modes, fits }) {
    super();
    this.#refs = refs;
    this.#form = refs.settings;
    refs.p.max = P_STOPS.length - 1;
    refs.modes.append(...modes.filter((mode) => mode !== "paper").map((mode) => choice("mode", mode, MODES)));
    refs.fits.append(...fits.map((fit) => choice("fit", fit, FITS)));
    this.#form.addEventListener("input", () => this.#render());
    this.#form.addEventListener("change", () => this.notify());
  }

  get value() {
    const { beta, p, paper, exact } = this.#refs;
    const { mode, fit } = this.#form.elements;
    return {
      beta: exact.checked ? Infinity : Number((10 ** beta.valueAsNumber).toPrecision(2)),
      p: exact.checked ? Infinity : P_STOPS[p.valueAsNumber],
      mode: paper.checked ? "paper" : mode.value,
      fit: paper.checked ? "trim" : fit.value,
    };
  }

  set value({ beta, p, mode, fit }) {
    this.#refs.beta.value = Math.log10(beta);
    this.#refs.p.value = P_STOPS.indexOf(p);
    this.#refs.paper.checked = this.#refs.exact.checked = false;
    this.#form.elements.mode.value = mode;
    this.#form.elements.fit.value = fit;
    this.#render();
  }

  /** The morph's rate and frame length, by which beta and p become hertz and milliseconds. */
  set grid(grid) {
    this.#grid = grid;
    this.#render();
  }

  #render() {
    const refs = this.#refs;
    const { beta, p, mode, fit } = this.value;
    const unused = mode === "crossfade" && "A crossfade moves nothing.";
    for (const [name, value, about] of [
      ["beta", beta, aboutBeta(beta, this.#grid.rate)],
      ["p", p, aboutP(p, this.#grid.frameSeconds)],
    ]) {
      const text =
        value === Infinity ? "no limit" : value > 0 && value < 1e-3 ? value.toExponential() : `${value}`;
      setText(refs[`${name}Value`], text);
      setText(refs[`${name}About`], unused || about);
      const slider = refs[name];
      slider.ariaValueText = text;
      slider.disabled = Boolean(unused) || refs.exact.checked;
      slider.style.setProperty("--share", (slider.value - slider.min) / (slider.max - slider.min));
    }
    setText(refs.modeAbout, MODES[mode]);
    setText(refs.fitAbout, mode === "paper" ? "Paper mode always trims." : FITS[fit]);
    for (const radio of this.#form.querySelectorAll("[type=radio]")) radio.disabled = mode === "paper";
  }
}

const choice = (name, value, words) =>
  createElement(
    "label",
    { title: words[value] ?? "" },
    createElement("input", { type: "radio", name, value }),
    createElement("span", {}, value),
  );
