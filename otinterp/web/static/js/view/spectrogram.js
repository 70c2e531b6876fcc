import { sampled } from "../alpha.js";
import { palette } from "./colours.js";
import { createElement } from "./dom.js";
import { hertz } from "./text.js";

const TICKS = [100, 300, 1000, 3000, 10000];

/** Return how far up the logarithmic axis a frequency is, from 0 to 1. */
export const heightOf = (hz, [lowest, highest]) =>
  Math.log(Math.max(hz, lowest) / lowest) / Math.log(highest / lowest);

export function labelAxis(element, axis) {
  for (const hz of TICKS) {
    const tick = createElement("span", { className: "tick", ariaHidden: "true" }, hertz(hz));
    tick.style.bottom = `${100 * heightOf(hz, axis)}%`;
    element.append(tick);
  }
}

/** A spectrogram with its frequency axis and a playhead. */
export class SpectrogramView {
  #canvas;
  #playhead = createElement("div", { className: "playhead", hidden: true });
  #shown = {};

  constructor(element, axis) {
    this.#canvas = element.querySelector("canvas");
    labelAxis(element, axis);
    element.append(this.#playhead);
  }

  /** Show a picture from the server, or nothing, tinted by alpha. */
  show(picture, alpha) {
    if (picture === this.#shown.picture && alpha === this.#shown.alpha) return;
    this.#shown = { picture, alpha };
    const { rows, columns, data } = picture ?? { rows: 1, columns: 2, data: new ArrayBuffer(2) };
    const levels = new Uint8Array(data);
    const image = new ImageData(columns, rows);
    const pixels = new Uint32Array(image.data.buffer);
    const palettes = sampled(alpha, columns).map(palette);
    for (let i = 0; i < levels.length; i++) pixels[i] = palettes[i % columns][levels[i]];
    Object.assign(this.#canvas, { width: columns, height: rows });
    this.#canvas.getContext("2d").putImageData(image, 0, 0);
  }

  /** Put the playhead a fraction of the way across, or hide it for null. */
  setPlayhead(fraction) {
    if (this.#playhead.hidden !== (fraction === null)) this.#playhead.hidden = fraction === null;
    this.#playhead.style.transform = `translateX(${100 * fraction}cqw)`;
  }
}
