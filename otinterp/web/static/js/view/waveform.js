import { LatestRequest } from "../latest-request.js";
import { packet } from "../server/api.js";
import { regionMessage, withSounds } from "../server/sounds.js";
import { cleared } from "./dom.js";

const COLUMNS = 1500;
const AXIS_PIXELS = 12;
const MIN_TICK_PIXELS = 44;

/** A canvas that shows any span of a sound as a waveform, over a time axis. */
export class WaveformView {
  #canvas;
  #shown = null; // {sound, start, stop}, in seconds; it may reach past the sound
  #fetched = null; // the same, with `extremes`: the lowest and highest sample of each column
  #requested = null;
  #latest = new LatestRequest();

  constructor(canvas) {
    this.#canvas = canvas;
    new ResizeObserver(() => this.#draw()).observe(canvas);
  }

  show(sound, start, stop) {
    this.#shown = { sound, start, stop };
    this.#draw();
    const span = stop - start;
    const have = this.#requested;
    const covers = have?.sound === sound && have.start <= Math.max(start, 0) && have.stop >= stop;
    if (covers && have.stop - have.start <= 4 * span) return;
    const margin = span < sound.duration ? span : 0; // so that a drag needs few requests
    this.#fetch({ sound, start: Math.max(0, start - margin), stop: stop + margin });
  }

  async #fetch(span) {
    const signal = this.#latest.renew();
    this.#requested = span;
    try {
      const attempt = () => packet("waveform", { ...regionMessage(span), columns: COLUMNS }, signal);
      this.#fetched = {
        ...span,
        extremes: new Float32Array((await withSounds([span], attempt, signal)).data),
      };
      this.#draw();
    } catch {
      // The card's spectrogram gets the same error, and reports it.
    }
  }

  #draw() {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    if (!this.#shown || !width) return;
    const { sound, start, stop } = this.#shown;
    const context = cleared(this.#canvas, { width, height });
    const xOf = (time) => (width * (time - start)) / (stop - start);
    const { color, borderTopColor } = getComputedStyle(this.#canvas);
    Object.assign(context, { strokeStyle: color, fillStyle: borderTopColor, font: "9px system-ui" });
    if (this.#fetched?.sound === sound) drawExtremes(context, this.#fetched, xOf, height - AXIS_PIXELS);

    const step = roundStep(((stop - start) * MIN_TICK_PIXELS) / width);
    const digits = Math.max(0, -Math.floor(Math.log10(step)));
    for (let i = Math.ceil(Math.max(start, 0) / step); i * step < Math.min(stop, sound.duration); i++) {
      context.fillRect(xOf(i * step), height - AXIS_PIXELS, 1, 5);
      context.fillText(`${(i * step).toFixed(digits)} s`, xOf(i * step) + 3, height - 2);
    }
  }
}

/** Draw one line through every column's extremes, which close up is the waveform itself. */
function drawExtremes(context, { start, stop, extremes }, xOf, height) {
  const peak = extremes.reduce((most, each) => Math.max(most, Math.abs(each) || 0), 1e-6);
  context.beginPath();
  extremes.forEach((sample, i) => {
    const time = start + ((stop - start) * (Math.floor(i / 2) + 0.5)) / COLUMNS;
    if (Number.isFinite(sample)) context.lineTo(xOf(time), (height / 2) * (1 - (0.92 * sample) / peak));
  });
  context.stroke();
}

/** Return the least of 1, 2, 5, 10, 20... times a power of ten that is at least `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}
