import { Notifier } from "../notifier.js";
import { DECLICK, crossfade } from "./fades.js";
import { PlayingClip } from "./playing-clip.js";

/** Plays one clip at a time, and changes to another at the same sourceTime with no gap or click. */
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

  /** The sourceTime at which a clip offered now would come in. */
  get nextSourceTime() {
    return this.#sourceTimeAt(this.#soon());
  }

  get loop() {
    return this.#loop;
  }

  set loop(loop) {
    this.#loop = loop;
    this.notify();
  }

  /** Browsers allow sound only once this is called from a click or a key. */
  resumeContext() {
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

  /** Fall silent until a clip is offered, which will start at this sourceTime. */
  seek(sourceTime) {
    this.#current?.release(this.#soon(), DECLICK);
    this.#current = null;
    this.#pausedSourceTime = sourceTime;
  }

  /** Call often, with the clip that should be sounding, if there is one. */
  update(clip) {
    const [old, at] = [this.#current, this.#soon()];
    if (old && !old.loop && old.timeAt(at) >= old.clip.duration) {
      if (old.timeAt(this.#context.currentTime) < old.clip.duration) return;
      this.seek(0);
      if (!this.#loop) this.pause();
      return;
    }
    if (!this.playing || !clip || at < this.#fadingUntil) return;
    if (clip === old?.clip && old.loop === this.#loop) return;
    const time = clip.timeOf(this.#sourceTimeAt(at));
    const fade = old ? crossfade(old.clip, old.timeAt(at), clip, time) : DECLICK;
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

  /** The first frame that the audio thread is sure not to have rendered yet. */
  #soon() {
    const { currentTime, baseLatency, sampleRate } = this.#context;
    return Math.ceil((currentTime + Math.max(0.025, 2 * baseLatency)) * sampleRate) / sampleRate;
  }
}
