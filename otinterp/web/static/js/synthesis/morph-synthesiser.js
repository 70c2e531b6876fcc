import { renderKey } from "../audio/clip-cache.js";
import { LatestRequest } from "../latest-request.js";
import { withRetries } from "../server/api.js";
import { amountsMessage, fetchPacket } from "../server/morph-client.js";
import { LayersPlayer, hasWorklet } from "./layers-player.js";

/**
 * Sounds in place of a clip `Player` whenever it has the plan of the render to be heard. That player still
 * holds the position, and whether it is playing and looping, so the rest of the page sees no difference.
 */
export class MorphSynthesiser {
  isSounding = false; // in the clip player's place, though perhaps paused
  isLoading = false;
  #context;
  #player;
  #request = new LatestRequest();
  #token = null; // of the morph whose plan is loaded
  #key = null; // of the render whose amounts are set
  #amounts;

  constructor(context, player) {
    this.#context = context;
    this.#player = player;
    this.layers = new LayersPlayer(context, { loop: player.loop, onEnd: () => player.pause() });
  }

  has(morph) {
    return this.layers.isReady && morph?.token === this.#token;
  }

  /** Fetch a morph's or a blend's plan, if it has one. Until it comes, or if it never does, the server renders. */
  async load(morph) {
    const signal = this.#request.renew();
    this.isLoading = morph.hasLayers && !this.has(morph);
    if (!this.isLoading) return;
    const attempt = () => fetchPacket({ morph }, "layers", {}, signal);
    const packet =
      (await hasWorklet(this.#context)) && (await withRetries(attempt, signal).catch(() => null));
    if (signal.aborted) return;
    this.isLoading = false;
    if (!packet) return;
    this.#token = morph.token;
    this.layers.load(packet, this.#amounts);
  }

  /** Follow the morph's own `render`, and sound if that is `heard`. Call often, with any `clip` of `heard`. */
  update(render, heard, clip) {
    const [layers, player] = [this.layers, this.#player];
    const key = renderKey(render.token, render.alpha);
    if (key !== this.#key) {
      this.#key = key;
      this.#amounts = amountsMessage(render);
      if (this.has(render.morph)) layers.setAmounts(this.#amounts);
    }
    // A clip stops or starts a little later than it is told to.
    const after = player.latency;
    if (this.has(heard.morph) && !this.isSounding) {
      this.isSounding = true;
      this.seek(player.sourceTime);
      if (player.playing) layers.play({ after: player.clip ? after : 0 });
    } else if (!this.has(heard.morph) && (clip || !player.playing || !layers.isReady)) this.stop({ after });
    if (!this.isSounding) {
      if (layers.isReady && !render.morph.hasLayers && !layers.playing) layers.unload();
      return;
    }
    player.seek(layers.sourceTimeOf(layers.fraction * layers.duration));
    if (layers.loop !== player.loop) layers.loop = player.loop;
    if (layers.playing !== player.playing) layers[player.playing ? "play" : "pause"]();
  }

  seek(sourceTime) {
    if (this.isSounding) this.layers.seek(this.layers.timeOf(sourceTime) / this.layers.duration);
  }

  /** Leave the sound to the clip player. The options are those of `LayersPlayer.pause`. */
  stop(options) {
    if (this.isSounding) this.layers.pause(options);
    this.isSounding = false;
  }
}
