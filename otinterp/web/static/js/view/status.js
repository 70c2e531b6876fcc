import { connection } from "../server/connection.js";
import { setText, showProgress } from "./dom.js";

/** Show one line on what the page is doing, a bar for a solve, and any error. */
export function showStatus(refs, session, stallDetector) {
  const render = () => {
    const solving = session.clients.find(({ busy }) => busy);
    const [text, tone] = describe(session, solving, stallDetector);
    setText(refs.status, text);
    refs.status.dataset.tone = tone;
    setText(refs.error, session.error);
    showProgress(refs.progress, solving?.progress);
  };
  session.watch(render);
  connection.watch(render);
  stallDetector.watch(render);
}

/** Return the status line's text and tone. */
function describe({ client, heard, cache }, solving, { stalled }) {
  if (stalled)
    return [
      "No sound: the browser has no working audio output. Connect one, and press Play again",
      "warning",
    ];
  if (!connection.online) return ["Connection lost. Playing what is here, and trying again…", "warning"];
  if (!connection.warm)
    return ["Warming up: the first start compiles the kernels, for up to a minute…", "busy"];
  if (solving) return [solving.progress === null ? "Waiting for the server…" : "Solving…", "busy"];
  if (!heard) return ["", "busy"];
  if (client.error) return ["Still the last sound that worked", "warning"];
  const { plan, mode, capabilities } = heard.morph;
  if (!capabilities.cheap_segments && !cache.hasFull(heard.token, heard.alpha)) {
    return [`Rendering: ${mode} mode is slow…`, "busy"];
  }
  if (plan && !plan.converged) {
    return [
      `Stopped short of the tolerance: within ${(100 * plan.gap).toFixed(1)}% of the best plan`,
      "warning",
    ];
  }
  return ["Ready", "ready"];
}
