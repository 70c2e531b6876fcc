import { Notifier } from "../notifier.js";

const MAX_UNDOS = 200;
const GESTURE_PAUSE_MS = 1000;

/** Holds the page's document (document.js), which is never changed in place, and its history. */
export class Store extends Notifier {
  #past = [];
  #future = [];
  #gesture = { name: null, at: 0 };

  constructor(state) {
    super();
    this.state = state;
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  /**
   * Change some fields, as one step of the history.
   * @param gesture Names a drag or a held key. Its changes are one step until it pauses for a second.
   */
  update(changes, gesture = null) {
    const same = (name) => JSON.stringify(changes[name]) === JSON.stringify(this.state[name]);
    if (Object.keys(changes).every(same)) return;
    const at = performance.now();
    const continues = gesture && gesture === this.#gesture.name && at - this.#gesture.at < GESTURE_PAUSE_MS;
    if (!continues) this.#past = [...this.#past.slice(1 - MAX_UNDOS), this.state];
    this.#gesture = { name: gesture, at };
    this.#future = [];
    this.amend(changes);
  }

  /** Change fields that are not worth a step, such as the tab. */
  amend(changes) {
    this.state = { ...this.state, ...changes };
    this.notify();
  }

  undo() {
    this.#travel(this.#past, this.#future);
  }

  redo() {
    this.#travel(this.#future, this.#past);
  }

  /** Call `watcher` now, and whenever one of the named fields changes. */
  watchFields(names, watcher) {
    let last = null;
    const check = () => {
      if (last && names.every((name) => last[name] === this.state[name])) return;
      last = this.state;
      watcher(last);
    };
    this.watch(check);
    check();
  }

  #travel(from, to) {
    if (!from.length) return;
    to.push(this.state);
    this.state = from.pop();
    this.#gesture = { name: null, at: 0 };
    this.notify();
  }
}
