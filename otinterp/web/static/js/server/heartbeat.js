import { json } from "./api.js";
import { link } from "./link.js";
import { uploadTokens } from "./sounds.js";

const CALM_MS = 5000;
const EAGER_MS = 500;
const PATIENCE_MS = 20000;

/** Keep `link` true, and tell the server which uploads are still in use. */
export function startHeartbeat(isAttended) {
  let last = -Infinity;
  const beat = async () => {
    const interval = link.online && link.warm ? CALM_MS : EAGER_MS;
    if (isAttended() && performance.now() - last >= interval) {
      last = performance.now();
      try {
        const { warm } = await json(
          "heartbeat",
          { sounds: uploadTokens() },
          AbortSignal.timeout(PATIENCE_MS),
        );
        link.report({ online: true, warm });
      } catch {
        link.report({ online: false });
      }
    }
    setTimeout(beat, EAGER_MS);
  };
  beat();
}
