import { updateAudioSession } from "../audio/audio-session.js";
import { cached } from "../cached.js";
import { Notifier } from "../notifier.js";
import { clamp } from "../numbers.js";
import { amountsOf } from "./amounts.js";
import { layersControls } from "./controls.js";
import { LoudnessLine } from "./loudness.js";
import { positionAt, timeAt } from "./path.js";

/** Resolve to whether the context has the worklet. Browsers give one only to HTTPS and to localhost. */
export const hasWorklet = cached(async (context) => {
  try {
    await context.audioWorklet.addModule(new URL("worklet.js", import.meta.url));
    return true;
  } catch {
    return false;
  }
});

/**
 * Synthesises a solved `layers` morph or blend in an AudioWorklet, so that no change needs a request.
 * It is both a player (`Page.addPlayer`) and an instrument (keyboard.js). Use it only while it `isReady`,
 * and the server's renders otherwise.
 *
 *   const player = new LayersPlayer(page.context, { loop: true });
 *   if (await hasWorklet(page.context))
 *     player.load(await packet("layers", { morph: token }), { weights: [2, 1, 1] });  // layers_packet.py
 *   player.play();
 *   player.setAmounts({ weights: [[1, 0, 0], [0, 1, 1]], duration: 8 });
 *
 * Watchers are notified when `isReady`, `playing` or `loop` changes.
 */
export class LayersPlayer extends Notifier {
  playing = false;
  #context;
  #loop;
  #onEnd;
  #node = null;
  #plan; // without its large arrays, which only the worklet has
  #loudness;
  #sourceKnots;
  #controls;
  #position = null; // on the path, or null at the start
  #voice = null; // the id of the player's own
  #keys = new Map(); // the options of each key's voice, by its id
  #ids = 0;

  /** `onEnd` is called when it has played to the end, and paused. */
  constructor(context, { loop, onEnd }) {
    super();
    this.#onEnd = onEnd;
    this.#context = context;
    this.#loop = loop;
  }

  get isReady() {
    return Boolean(this.#node);
  }

  /** Play a packet from now on, from as far through. Its bytes go to the worklet. Held keys start again. */
  load(packet, amounts) {
    const { fraction } = this;
    this.#post("close");
    const node = new AudioWorkletNode(this.#context, "layers", {
      numberOfInputs: 0,
      outputChannelCount: [2],
    });
    node.port.onmessage = ({ data: [event, value] }) => this.#receive(node, event, value);
    node.onprocessorerror = () => node === this.#node && this.unload();
    node.connect(this.#context.destination);
    node.port.postMessage(["load", packet], [packet.data]);
    this.#node = node;
    this.#plan = packet.plan;
    this.#loudness = new LoudnessLine(packet.plan);
    const { knots, lead } = packet.plan.path;
    // The first sound may stand still while another goes on. The offsets keep the time map invertible.
    this.#sourceKnots = knots[0].map((time, i) => time - knots[0][0] - lead + 1e-3 * i);
    this.setAmounts(amounts);
    if (this.#context.state === "suspended") this.#post("warmUp");
    this.seek(fraction);
    for (const [id, options] of this.#keys) this.#post("start", id, options);
    this.notify();
  }

  /** Fall silent, and free the plan. */
  unload() {
    this.#post("close");
    this.#node = null;
    this.pause();
  }

  /** Glide to the arguments of `Morph.render`, or of `Blend.render`: `{alpha, pitch, ...}` or `{weights}`. */
  setAmounts(amounts) {
    this.#controls = layersControls(this.#plan, this.#loudness, amountsOf(amounts));
    this.#post("setControls", this.#controls);
  }

  /** The output's length in seconds. */
  get duration() {
    return this.#controls.length / this.#plan.rate;
  }

  /** How far through the output the playhead is, from 0 to 1. */
  get fraction() {
    if (this.#position === null) return 0;
    const { knots, length } = this.#controls;
    return clamp((timeAt(knots, this.#position) - this.#plan.margin) / length, 0, 1);
  }

  get loop() {
    return this.#loop;
  }

  set loop(loop) {
    this.#loop = loop;
    this.#post("setLoop", this.#voice, loop);
    this.notify();
  }

  /** Start, in silence until `after` so many seconds. */
  play({ after } = {}) {
    updateAudioSession();
    this.#context.resume();
    if (!this.playing) this.#setPlaying(true, after);
  }

  /** Stop at once, or fade until `after` so many seconds. */
  pause({ after } = {}) {
    this.#setPlaying(false, after);
  }

  seek(fraction) {
    const { knots, length } = this.#controls;
    this.#position = fraction ? positionAt(knots, this.#plan.margin + fraction * length) : null;
    this.#restart();
  }

  /** Convert seconds of the output to seconds of the first sound, as `Clip` does, and back. */
  sourceTimeOf(time) {
    return this.#convert(time, this.#controls.knots, this.#sourceKnots);
  }

  timeOf(sourceTime) {
    return this.#convert(sourceTime, this.#sourceKnots, this.#controls.knots);
  }

  /** Begin a MIDI key, and return its voice, as keyboard.js describes. */
  start(key, gain) {
    const [id, options] = [++this.#ids, { key, gain }];
    this.#keys.set(id, options);
    this.#post("start", id, options);
    return {
      bend: (semitones) => this.#post("setKey", id, (options.key = key + semitones)),
      release: (seconds) => this.#keys.delete(id) && this.#post("release", id, seconds),
    };
  }

  #convert(seconds, from, to) {
    const { rate, margin } = this.#plan;
    return seconds && Math.max(timeAt(to, positionAt(from, margin + seconds * rate)) - margin, 0) / rate;
  }

  #setPlaying(playing, after) {
    this.playing = playing;
    this.#restart(after);
    this.notify();
  }

  #restart(after) {
    this.#post("release", this.#voice, after);
    this.#voice = this.playing ? ++this.#ids : null;
    if (this.playing)
      this.#post("start", this.#voice, { position: this.#position, loops: this.#loop, after });
  }

  #receive(node, event, value) {
    if (event === "closed") node.disconnect();
    if (node !== this.#node) return;
    if (event === "positions") this.#position = new Map(value).get(this.#voice) ?? this.#position;
    if (event === "ended" && value === this.#voice) {
      this.#position = null;
      this.pause();
      this.#onEnd?.();
    } else if (event === "ended") this.#keys.delete(value);
  }

  #post(method, ...values) {
    this.#node?.port.postMessage([method, ...values]);
  }
}
