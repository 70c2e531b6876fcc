import { Notifier } from "../notifier.js";

/** What the page knows of the server: whether it responds, and whether its kernels are compiled. */
class Connection extends Notifier {
  online = true;
  warm = true;

  report(state) {
    if (Object.entries(state).every(([key, value]) => this[key] === value)) return;
    Object.assign(this, state);
    this.notify();
  }
}

export const connection = new Connection();
