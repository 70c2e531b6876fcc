import { Clip } from "../audio/clip.js";
import { MIDDLE_C } from "./keyboard.js";

const CHANGE_SECONDS = 0.05;
const BEND_SECONDS = 0.005;

/**
 * An instrument (keyboard.js) that plays one sample, resampled to each key.
 *
 *   const sampler = new Sampler(page.context, (value) => ...);
 *   page.instruments.notes = sampler;
 *   sampler.load(await packet("notes/sample", message));  // whose route returns `clips.sample(sound)`
 */
export class Sampler {
  #context;
  #output;
  #sample = null;
  #voices = new Set();

  /** `modulate` takes the modulation wheel. */
  constructor(context, modulate) {
    this.#context = context;
    this.modulate = modulate;
  }

  /** Play a packet from `clips.sample` from now on. Keys that are held change to it. */
  load(packet) {
    this.#sample = { buffer: new Clip(packet).buffer, root: packet.root ?? MIDDLE_C, loop: packet.loop };
    for (const voice of this.#voices) voice.change(this.#sample);
  }

  start(key, gain) {
    this.#output ??= limiter(this.#context);
    const voice = new Voice(this.#output, key, gain, () => this.#voices.delete(voice));
    this.#voices.add(voice);
    if (this.#sample) voice.change(this.#sample);
    return voice;
  }
}

/** Make the node that keeps a loud chord from clipping on its way to the speakers. */
function limiter(context) {
  const node = new DynamicsCompressorNode(context, { threshold: -3, knee: 0, ratio: 20, attack: 0.001 });
  node.connect(new GainNode(context, { gain: 0.8 })).connect(context.destination); // it adds 1.7 dB itself
  return node;
}

class Voice {
  #output;
  #key;
  #gain;
  #onRelease;
  #semitones = 0;
  #playing = null; // {source, level, origin}: `origin` is when the sample's start was due

  constructor(output, key, gain, onRelease) {
    this.#output = output;
    this.#key = key;
    this.#gain = gain;
    this.#onRelease = onRelease;
  }

  /** Start a sample, or fade to it from as far into the one before. */
  change(sample) {
    const { context } = this.#output;
    const { buffer, root, loop } = sample;
    const [old, now] = [this.#playing, context.currentTime];
    const playbackRate = 2 ** ((this.#key - root) / 12);
    let offset = old ? (now - old.origin) * playbackRate : 0;
    if (loop && offset > loop[1]) offset = loop[0] + ((offset - loop[0]) % (loop[1] - loop[0]));
    const looping = loop && { loop: true, loopStart: loop[0], loopEnd: loop[1] };
    const detune = 100 * this.#semitones;
    const source = new AudioBufferSourceNode(context, { buffer, playbackRate, detune, ...looping });
    const level = new GainNode(context, { gain: old ? 0 : this.#gain });
    if (old) level.gain.setTargetAtTime(this.#gain, now, CHANGE_SECONDS / 4);
    source.connect(level).connect(this.#output);
    source.onended = () => level.disconnect();
    source.start(now, Math.min(offset, buffer.duration));
    this.#fadeOut(CHANGE_SECONDS);
    this.#playing = { source, level, origin: old?.origin ?? now };
  }

  bend(semitones) {
    this.#semitones = semitones;
    this.#playing?.source.detune.setTargetAtTime(
      100 * semitones,
      this.#output.context.currentTime,
      BEND_SECONDS,
    );
  }

  release(seconds) {
    this.#fadeOut(seconds);
    this.#onRelease();
  }

  #fadeOut(seconds) {
    const now = this.#output.context.currentTime;
    this.#playing?.level.gain.setTargetAtTime(0, now, seconds / 4);
    this.#playing?.source.stop(now + 3 * seconds);
  }
}
