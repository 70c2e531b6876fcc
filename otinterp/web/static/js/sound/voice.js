import { QUICK } from "./fades.js";

/** One take, sounding from a `time` in it, which falls `at` a time on the context's clock. */
export class Voice {
  #source;
  #release;

  constructor(context, take, { time, at, loop, fade }) {
    Object.assign(this, { take, at, loop, origin: at - time });
    const offset = Math.round(take.offsetOf(time) * context.sampleRate) / context.sampleRate;
    // A gain for each fade, since two curves on one parameter may not overlap.
    const [attack, release, ending] = [0, 1, 2].map(() => new GainNode(context));
    this.#release = release;
    this.#source = new AudioBufferSourceNode(context, { buffer: take.buffer, loop: take.whole && loop });
    this.#source.connect(attack).connect(release).connect(ending).connect(context.destination);
    this.#source.onended = () => ending.disconnect();
    if (fade) {
      attack.gain.value = 0;
      attack.gain.setValueCurveAtTime(fade.rising, at, fade.seconds);
    }
    const lasts = Math.min(
      take.whole ? Infinity : take.buffer.duration - offset,
      loop ? Infinity : take.duration - time,
    );
    if (lasts < Infinity) {
      ending.gain.setValueCurveAtTime(QUICK.falling, at + Math.max(0, lasts - QUICK.seconds), QUICK.seconds);
    }
    this.#source.start(at, offset);
  }

  /** The time in the take at a time on the context's clock. */
  timeAt(clock) {
    const elapsed = Math.max(clock, this.at) - this.origin;
    return this.loop ? elapsed % this.take.duration : Math.min(elapsed, this.take.duration);
  }

  release(at, fade) {
    this.#release.gain.setValueCurveAtTime(fade.falling, at, fade.seconds);
    this.#source.stop(at + fade.seconds + 0.2); // with room for a fade that began late
  }
}
