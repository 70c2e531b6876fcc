import { link } from "../server/link.js";
import { say, showProgress } from "./dom.js";
import { aboutPadding } from "./words.js";

/** One line on what the page is doing, a bar for a solve, and any error or advice. */
export function showStatus(parts, instrument) {
  const render = () => {
    const { solver, error } = instrument;
    const [text, tone] = describe(instrument);
    say(parts.status, text);
    parts.status.dataset.tone = tone;
    say(parts.error, error);
    say(parts.fitAdvice, solver.morph && aboutPadding(solver.morph.recipe));
    showProgress(parts.progress, solver.busy ? solver.progress : undefined);
  };
  instrument.watch(render);
  link.watch(render);
}

function describe({ solver, heard, store }) {
  if (!link.online) return ["Connection lost. Playing what is here, and trying again…", "warning"];
  if (!link.warm) return ["Warming up: the first start compiles the kernels, for a minute or so…", "busy"];
  if (solver.busy) return [solver.progress === null ? "Waiting for the server…" : "Solving…", "busy"];
  if (!heard) return ["", "busy"];
  if (solver.error) return ["Still the last morph that worked", "warning"];
  const { plan, recipe } = heard.morph;
  if (recipe.mode === "paper" && !store.hasWhole(heard.morph.token, heard.alpha)) {
    return ["Rendering: paper mode is slow…", "busy"];
  }
  if (plan && !plan.converged) {
    return [
      `Stopped short of the tolerance: within ${(100 * plan.gap).toFixed(1)}% of the best plan`,
      "warning",
    ];
  }
  return ["Ready", "ready"];
}
