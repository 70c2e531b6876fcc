import { Notifier } from "../notifier.js";

const CHECK_MS = 500;
const MAX_STILL_CHECKS = 4; // a wireless output can take a second or two to start

/** Notices when the audio clock stands still although a player is playing, as with no output device. */
export class StallDetector extends Notifier {
  stalled = false;

  constructor(context, players) {
    super();
    let lastTime = null;
    let stillChecks = 0;
    setInterval(() => {
      const still = players.some((player) => player.playing) && context.currentTime === lastTime;
      stillChecks = still ? stillChecks + 1 : 0;
      lastTime = context.currentTime;
      const stalled = stillChecks > MAX_STILL_CHECKS;
      if (stalled === this.stalled) return;
      this.stalled = stalled;
      this.notify();
    }, CHECK_MS);
  }
}
