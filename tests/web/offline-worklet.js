// Runs a LayersPlayer and its worklet under Node, with no audio device.
import { readFileSync, writeFileSync } from "node:fs";

const QUANTUM = 128;
const processors = new Set();
let Processor;

Object.assign(globalThis, {
  navigator: {},
  registerProcessor: (_, given) => (Processor = given),
  AudioWorkletProcessor: class {
    port = {};
  },
  AudioWorkletNode: class {
    constructor() {
      const processor = new Processor();
      const sender = (to) => (data) => to().onmessage({ data: structuredClone(data) });
      this.port = { postMessage: sender(() => processor.port) };
      processor.port.postMessage = sender(() => this.port);
      processors.add(processor);
    }
    connect() {}
    disconnect() {}
  },
});

/** The worklet's clock gains `tickMs` whenever it is read, so a device can be made slow. */
export const device = { tickMs: 0, now: 0 };
Date.now = () => (device.now += device.tickMs);

export async function open(rate, loop) {
  globalThis.sampleRate = rate;
  const folder = "../../otinterp/web/static/js/synthesis";
  await import(`${folder}/worklet.js`);
  const { LayersPlayer } = await import(`${folder}/layers-player.js`);
  return new LayersPlayer({ resume() {} }, { loop });
}

export function readPacket(path) {
  const bytes = new Uint8Array(readFileSync(path));
  const end = 4 + new DataView(bytes.buffer).getUint32(0, true);
  return { ...JSON.parse(new TextDecoder().decode(bytes.slice(4, end))), data: bytes.buffer.slice(end) };
}

/** Run for some seconds more, and append interleaved float32 stereo to a file. */
export function record(path, seconds) {
  const heard = new Float32Array(2 * QUANTUM * Math.ceil((seconds * globalThis.sampleRate) / QUANTUM));
  const out = [new Float32Array(QUANTUM), new Float32Array(QUANTUM)];
  for (let first = 0; first < heard.length; first += 2 * QUANTUM) {
    for (const processor of processors) {
      if (!processor.process([], [out])) processors.delete(processor);
      for (let n = 0; n < 2 * QUANTUM; n++) heard[first + n] += out[n & 1][n >> 1];
    }
  }
  writeFileSync(path, heard, { flag: "a" });
}
