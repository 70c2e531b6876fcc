import { json } from "./api.js";
import { connection } from "./connection.js";

const USUAL_INTERVAL_MS = 5000;
const RETRY_INTERVAL_MS = 500;
const TIMEOUT_MS = 20000;

/** Poll the server while `isInUse()`, to update `connection` and to keep some uploads from expiring. */
export function startHeartbeat(isInUse, uploadTokens) {
  let last = -Infinity;
  const beat = async () => {
    const interval = connection.online && connection.warm ? USUAL_INTERVAL_MS : RETRY_INTERVAL_MS;
    if (isInUse() && performance.now() - last >= interval) {
      last = performance.now();
      try {
        const { warm } = await json("heartbeat", { sounds: uploadTokens() }, AbortSignal.timeout(TIMEOUT_MS));
        connection.report({ online: true, warm });
      } catch {
        connection.report({ online: false });
      }
    }
    setTimeout(beat, RETRY_INTERVAL_MS);
  };
  beat();
}
