/* global AudioWorkletProcessor, registerProcessor, sampleRate */
// The audio thread's side of `LayersPlayer`. A processor plays one plan, and each message names a method.
import { stereo } from "./fft.js";
import { limiter } from "./limiter.js";
import { LoadMeter } from "./load.js";
import { unpack } from "./plan.js";
import { resampled } from "./resampler.js";
import { DECLICK_SECONDS, Voice } from "./voice.js";

const REPORT_QUANTA = 6;
const WARM_UP_HOPS = 300;

class LayersProcessor extends AudioWorkletProcessor {
  #plan;
  #controls;
  #fill;
  #voices = new Map();
  #limit = limiter(sampleRate);
  #load = new LoadMeter();
  #quanta = 0;
  #isClosed = false;

  constructor() {
    super();
    this.port.onmessage = ({ data: [method, ...values] }) => this[method](...values);
  }

  load(packet) {
    this.#plan = unpack(packet);
    this.#fill = resampled((out) => this.#mix(out), this.#plan.rate, sampleRate);
  }

  setControls(controls) {
    this.#controls = controls;
    for (const { playhead } of this.#voices.values()) playhead.setControls(controls);
  }

  /** Run the code unheard, since it is too slow for real time until the browser has compiled it. */
  warmUp() {
    const voice = new Voice(this.#plan, this.#controls, { loops: true });
    voice.addTo(stereo(WARM_UP_HOPS * this.#plan.hop), 0);
  }

  start(id, options) {
    this.#voices.set(id, new Voice(this.#plan, this.#controls, options));
  }

  setKey(id, key) {
    if (this.#voices.has(id)) this.#voices.get(id).key = key;
  }

  setLoop(id, loops) {
    if (this.#voices.has(id)) this.#voices.get(id).playhead.loops = loops;
  }

  release(id, seconds = DECLICK_SECONDS) {
    this.#voices.get(id)?.release(seconds);
  }

  /** Fade every voice out, and then stop, which frees the plan. */
  close() {
    for (const id of this.#voices.keys()) this.release(id);
    this.#isClosed = true;
  }

  process(_, [out]) {
    const began = Date.now();
    this.#fill?.(out);
    this.#limit(out);
    this.#load.add(Date.now() - began, (1000 * out[0].length) / sampleRate);
    if (this.#voices.size && ++this.#quanta % REPORT_QUANTA === 0)
      this.port.postMessage(["positions", [...this.#voices].map(([id, voice]) => [id, voice.position])]);
    if (!this.#isClosed || this.#voices.size) return true;
    this.#plan = this.#fill = this.port.onmessage = null;
    this.port.postMessage(["closed"]);
    return false;
  }

  #mix(out) {
    for (const side of out) side.fill(0);
    for (const [id, voice] of this.#voices) {
      voice.addTo(out, this.#load.cutoff);
      if (!voice.hasEnded) continue;
      this.#voices.delete(id);
      this.port.postMessage(["ended", id]);
    }
  }
}

registerProcessor("layers", LayersProcessor);
