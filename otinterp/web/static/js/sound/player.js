import { Notifier } from "../notifier.js";
import { QUICK, crossFade } from "./fades.js";
import { Voice } from "./voice.js";

/** Plays one take at a time, and changes to another at the same place with no gap or click. */
export class Player extends Notifier {
  playing = false;
  #loop;
  #context;
  #voice = null;
  #restingPlace = 0;
  #fadingUntil = 0;

  constructor(context, { loop }) {
    super();
    this.#context = context;
    this.#loop = loop;
  }

  /** The take that is sounding, if any is. */
  get take() {
    return this.#voice?.take;
  }

  get place() {
    return this.#placeAt(this.#context.currentTime);
  }

  /** The place at which a take offered now would come in. */
  get nextPlace() {
    return this.#placeAt(this.#soon());
  }

  get loop() {
    return this.#loop;
  }

  set loop(loop) {
    this.#loop = loop;
    this.notify();
  }

  /** Browsers allow sound only once this is called from a click or a key. */
  wake() {
    this.#context.resume();
  }

  play() {
    this.wake();
    this.playing = true;
    this.notify();
  }

  pause() {
    this.seek(this.nextPlace);
    this.playing = false;
    this.notify();
  }

  /** Fall silent until a take is offered, which will start at this place. */
  seek(place) {
    this.#voice?.release(this.#soon(), QUICK);
    this.#voice = null;
    this.#restingPlace = place;
  }

  /** Call often, with the take that should be sounding, if there is one. */
  offer(take) {
    const [old, at] = [this.#voice, this.#soon()];
    if (old && !old.loop && old.timeAt(at) >= old.take.duration) {
      if (old.timeAt(this.#context.currentTime) < old.take.duration) return;
      this.seek(0);
      if (!this.#loop) this.pause();
      return;
    }
    if (!this.playing || !take || at < this.#fadingUntil) return;
    if (take === old?.take && old.loop === this.#loop) return;
    const time = take.timeOf(this.#placeAt(at));
    const fade = old ? crossFade(old.take, old.timeAt(at), take, time) : QUICK;
    old?.release(at, fade);
    // From the very start there is no fade, which would blunt a first drum hit.
    this.#voice = new Voice(this.#context, take, { time, at, loop: this.#loop, fade: (old || time) && fade });
    this.#fadingUntil = at + fade.seconds;
  }

  #placeAt(clock) {
    return this.#voice ? this.take.placeOf(this.#voice.timeAt(clock)) : this.#restingPlace;
  }

  /** The first frame that the audio thread is sure not to have rendered yet. */
  #soon() {
    const { currentTime, baseLatency, sampleRate } = this.#context;
    return Math.ceil((currentTime + Math.max(0.025, 2 * baseLatency)) * sampleRate) / sampleRate;
  }
}
