import { Notifier } from "../notifier.js";
import { updateAudioSession } from "./audio-session.js";
import { DECLICK, fadeBetween } from "./fades.js";
import { PlayingClip } from "./playing-clip.js";

/** Plays one clip at a time, and changes to another at the same source time with no gap or click. */
export class Player extends Notifier {
  playing = false;
  #loop;
  #context;
  #current = null;
  #pausedSourceTime = 0;
  #fadingUntil = 0;

  constructor(context, { loop }) {
    super();
    this.#context = context;
    this.#loop = loop;
  }

  /** The clip that is sounding, if any is. */
  get clip() {
    return this.#current?.clip;
  }

  get sourceTime() {
    return this.#sourceTimeAt(this.#context.currentTime);
  }

  /** The source time at which a clip passed to `update` now would start. */
  get nextSourceTime() {
    return this.#sourceTimeAt(this.#earliestStart());
  }

  /** The seconds from now until a change can be heard. */
  get latency() {
    return Math.max(0.025, 2 * this.#context.baseLatency);
  }

  get loop() {
    return this.#loop;
  }

  set loop(loop) {
    this.#loop = loop;
    this.notify();
  }

  /** Start the audio output. Browsers allow that only in response to a click or a key. */
  resumeContext() {
    updateAudioSession();
    this.#context.resume();
  }

  play() {
    this.resumeContext();
    this.playing = true;
    this.notify();
  }

  pause() {
    this.seek(this.nextSourceTime);
    this.playing = false;
    this.notify();
  }

  /** Stop the sound. The next clip passed to `update` starts at this source time. */
  seek(sourceTime) {
    this.#current?.release(this.#earliestStart(), DECLICK);
    this.#current = null;
    this.#pausedSourceTime = sourceTime;
  }

  /** Fade to `clip`, if given and not yet sounding, and handle the end of the sound. Call often. */
  update(clip) {
    const [old, at] = [this.#current, this.#earliestStart()];
    if (old && !old.loop && old.timeAt(at) >= old.clip.duration) {
      if (old.timeAt(this.#context.currentTime) < old.clip.duration) return;
      this.seek(0);
      if (!this.#loop) this.pause();
      return;
    }
    if (!this.playing || !clip || at < this.#fadingUntil) return;
    if (clip === old?.clip && old.loop === this.#loop) return;
    const time = clip.timeOf(this.#sourceTimeAt(at));
    const fade = old ? fadeBetween(old.clip, old.timeAt(at), clip, time) : DECLICK;
    old?.release(at, fade);
    // From the very start there is no fade, which would blunt a first drum hit.
    this.#current = new PlayingClip(this.#context, clip, {
      time,
      at,
      loop: this.#loop,
      fade: (old || time) && fade,
    });
    this.#fadingUntil = at + fade.seconds;
  }

  #sourceTimeAt(clock) {
    return this.#current ? this.clip.sourceTimeOf(this.#current.timeAt(clock)) : this.#pausedSourceTime;
  }

  /** Return the clock time of the first sample that the audio thread is sure not to have rendered yet. */
  #earliestStart() {
    const { currentTime, sampleRate } = this.#context;
    return Math.ceil((currentTime + this.latency) * sampleRate) / sampleRate;
  }
}
