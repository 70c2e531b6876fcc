import { DECLICK } from "./fades.js";

/** The audio nodes that play one clip, from `time` in it, starting when the context's clock reads `at`. */
export class PlayingClip {
  #node;
  #release;

  constructor(context, clip, { time, at, loop, fade }) {
    Object.assign(this, { clip, at, loop, origin: at - time });
    const offset = Math.round(clip.offsetOf(time) * context.sampleRate) / context.sampleRate;
    // A gain for each fade, since two curves on one parameter may not overlap.
    const [attack, release, ending] = [0, 1, 2].map(() => new GainNode(context));
    this.#release = release;
    this.#node = new AudioBufferSourceNode(context, { buffer: clip.buffer, loop: clip.full && loop });
    this.#node.connect(attack).connect(release).connect(ending).connect(context.destination);
    this.#node.onended = () => ending.disconnect();
    if (fade) {
      attack.gain.value = 0;
      attack.gain.setValueCurveAtTime(fade.rising, at, fade.seconds);
    }
    const seconds = Math.min(
      clip.full ? Infinity : clip.buffer.duration - offset,
      loop ? Infinity : clip.duration - time,
    );
    if (seconds < Infinity) {
      ending.gain.setValueCurveAtTime(
        DECLICK.falling,
        at + Math.max(0, seconds - DECLICK.seconds),
        DECLICK.seconds,
      );
    }
    this.#node.start(at, offset);
  }

  /** Convert a time on the context's clock to a time in the clip. */
  timeAt(clock) {
    const elapsed = Math.max(clock, this.at) - this.origin;
    return this.loop ? elapsed % this.clip.duration : Math.min(elapsed, this.clip.duration);
  }

  /** Fade out from the clock time `at`, and stop. */
  release(at, fade) {
    this.#release.gain.setValueCurveAtTime(fade.falling, at, fade.seconds);
    this.#node.stop(at + fade.seconds + 0.2); // with room for a fade that began late
  }
}
