import { Notifier } from "./notifier.js";

/**
 * What the tabs share. Watchers are notified when another tab is shown.
 *
 * @property setup The response of `/setup` (page_setup.py).
 * @property context The one AudioContext.
 * @property inputs The `source` and `target` cards of the Morph tab. `load(file, {start, stop})` gives
 *   one a File, and `region` is what it has, for `withSounds` and `regionMessage` in server/sounds.js.
 * @property tab The name of the tab that is shown.
 */
export class Page extends Notifier {
  tab = "morph";
  inputs = {};
  players = [];

  constructor(setup) {
    super();
    this.setup = setup;
    this.context = new AudioContext({ sampleRate: setup.rate });
  }

  showTab(name) {
    this.tab = name;
    this.notify();
  }

  /** Make a player pause when another starts. It has `playing`, `pause()` and `watch()`, as `Player` has. */
  addPlayer(player) {
    this.players.push(player);
    player.watch(() => player.playing && this.pauseAll(player));
  }

  pauseAll(except) {
    for (const player of this.players) if (player !== except && player.playing) player.pause();
  }
}
