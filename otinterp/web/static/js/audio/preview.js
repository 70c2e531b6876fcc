import { LatestRequest } from "../latest-request.js";
import { packet } from "../server/api.js";
import { regionMessage, withSounds } from "../server/sounds.js";
import { Player } from "./player.js";
import { Clip } from "./clip.js";

/** Plays a region once, by itself. The server decodes it, since a browser cannot read every format. */
export class Preview extends Player {
  #latest = new LatestRequest();
  #timer = null;
  #route;

  constructor(context, route = "region/preview") {
    super(context, { loop: false });
    this.#route = route;
  }

  get fraction() {
    return this.clip ? this.clip.timeOf(this.sourceTime) / this.clip.duration : null;
  }

  async start(region) {
    const signal = this.#latest.renew();
    this.seek(0);
    this.play();
    try {
      const attempt = () => packet(this.#route, regionMessage(region), signal);
      const clip = new Clip(await withSounds([region], attempt, signal));
      this.#timer = setInterval(() => this.update(clip), 20);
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
