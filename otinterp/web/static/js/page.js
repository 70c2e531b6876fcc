import { StallDetector } from "./audio/stall-detector.js";
import { Keyboard } from "./keyboard/keyboard.js";
import { Notifier } from "./notifier.js";

/**
 * What the tabs share. Watchers are notified when another tab is shown.
 *
 * @property setup The response of `/setup` (page_setup.py).
 * @property context The one AudioContext.
 * @property store The document (state/document.js), with its history.
 * @property keyboard The keys (keyboard/keyboard.js). They play the instrument that `instruments` has under
 *   the tab's name, such as a `Sampler`, or else the morph.
 * @property inputs The `source` and `target` cards of the Morph tab. `load(file, {start, stop})` gives
 *   one a File, and `region` is what it has, for `withSounds` and `regionMessage` in server/sounds.js.
 * @property cards Each tab's `InputCard`s, under its name. They take the files that are dropped on it.
 */
export class Page extends Notifier {
  inputs = {};
  cards = {};
  players = [];
  instruments = {};
  keyboard = new Keyboard(() => this.instruments[this.tab] ?? this.instruments.morph);
  #tabs;

  constructor(setup, store, tabs) {
    super();
    this.setup = setup;
    this.store = store;
    this.context = new AudioContext({ sampleRate: setup.rate });
    this.stallDetector = new StallDetector(this.context, this.players);
    this.#tabs = tabs;
    store.watchFields(["tab"], () => this.notify());
  }

  /** The name of the tab that is shown. */
  get tab() {
    return this.#tabs.find(({ name }) => name === this.store.state.tab)?.name ?? "morph";
  }

  showTab(name) {
    this.store.amend({ tab: name });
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
