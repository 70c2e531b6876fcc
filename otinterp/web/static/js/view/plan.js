import { alphaAt } from "../alpha.js";
import { css, tint } from "./colours.js";
import { cleared, everyFrame, setText } from "./dom.js";
import { heightOf, labelAxis } from "./spectrogram.js";
import { hertz, interval, span } from "./text.js";

/** Draw the plan: a line for each of a sample of its moves, with a dot at the fraction alpha along it. */
export function showPlan(refs, session, axis) {
  const [lines, dots] = refs.plan.querySelectorAll("canvas");
  labelAxis(refs.plan, axis);
  let size = null;
  let drawn = {};
  new ResizeObserver(([{ contentRect }]) => (size = contentRect)).observe(lines);

  const pixel = ([time, hz]) => [time * size.width, (1 - heightOf(hz, axis)) * size.height];

  function drawLines(moves) {
    const context = Object.assign(cleared(lines, size), { lineWidth: 1.5, lineCap: "round" });
    for (const [from, to] of moves.map((move) => move.map(pixel))) {
      context.strokeStyle = context.createLinearGradient(...from, ...to);
      for (const alpha of [0, 0.5, 1]) context.strokeStyle.addColorStop(alpha, css(tint(alpha), 0.55));
      context.beginPath();
      context.moveTo(...from);
      context.lineTo(...to);
      context.stroke();
    }
  }

  /** Notes move evenly in pitch, and bins in hertz. */
  function drawDots(moves, alpha, movesNotes) {
    const context = cleared(dots, size);
    context.fillStyle = "rgb(255 255 255 / 0.5)";
    for (const [from, to] of moves) {
      const share = alphaAt(alpha, (from[0] + to[0]) / 2);
      const between = (a, b) => a.map((each, i) => each + share * (b[i] - each));
      const [x, y] = movesNotes ? between(pixel(from), pixel(to)) : pixel(between(from, to));
      context.fillRect(x - 0.75, y - 0.75, 1.5, 1.5);
    }
  }

  everyFrame(() => {
    const [{ morph }, alpha] = [session.client, session.amounts.pitch ?? session.morphAlpha];
    if (!morph || !size) return;
    const moves = morph.plan?.moves ?? [];
    const fresh = morph !== drawn.morph || size !== drawn.size;
    if (fresh) {
      drawLines(moves);
      setText(refs.planAbout, summary(moves, morph));
    }
    if (fresh || alpha !== drawn.alpha) drawDots(moves, alpha, morph.capabilities.moves_notes);
    drawn = { morph, size, alpha };
  });
}

function summary(moves, { duration, capabilities }) {
  if (!moves.length) return "Nothing travels";
  const mean = (measure) =>
    moves.reduce((sum, [from, to]) => sum + Math.abs(measure(to) - measure(from)), 0) / moves.length;
  const far = capabilities.moves_notes
    ? interval(mean(([, hz]) => Math.log2(hz)))
    : hertz(mean(([, hz]) => hz));
  return `${far} and ${span(Number((mean(([time]) => time) * duration).toFixed(3)))} on average`;
}
