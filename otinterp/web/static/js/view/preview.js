import { Latest } from "../latest.js";
import { packet } from "../server/api.js";
import { regionMessage, withSounds } from "../server/sounds.js";
import { Player } from "../sound/player.js";
import { Take } from "../sound/take.js";

/** Plays a region once, by itself. The server decodes it, since a browser cannot read every format. */
export class Preview extends Player {
  #latest = new Latest();
  #timer = null;

  constructor(context) {
    super(context, { loop: false });
  }

  get fraction() {
    return this.take ? this.take.timeOf(this.place) / this.take.duration : null;
  }

  async start(region) {
    const signal = this.#latest.renew();
    this.seek(0);
    this.play();
    try {
      const attempt = () => packet("region/preview", regionMessage(region), signal);
      const take = new Take(await withSounds([region], attempt, signal));
      this.#timer = setInterval(() => this.offer(take), 20);
    } catch (error) {
      if (signal.aborted) return;
      this.pause();
      throw error;
    }
  }

  pause() {
    this.#latest.cancel();
    clearInterval(this.#timer);
    super.pause();
  }
}
