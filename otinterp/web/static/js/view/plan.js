import { alphaAt } from "../alpha.js";
import { css, tint } from "./colours.js";
import { cleared, everyFrame, setText } from "./dom.js";
import { heightOf, labelAxis } from "./spectrogram.js";
import { hertz, span } from "./text.js";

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

  function drawDots(moves, alpha) {
    const context = cleared(dots, size);
    context.fillStyle = "rgb(255 255 255 / 0.5)";
    for (const [from, to] of moves) {
      const share = alphaAt(alpha, (from[0] + to[0]) / 2);
      const [x, y] = pixel(from.map((each, i) => each + share * (to[i] - each)));
      context.fillRect(x - 0.75, y - 0.75, 1.5, 1.5);
    }
  }

  everyFrame(() => {
    const [{ morph }, alpha] = [session.client, session.morphAlpha];
    if (!morph || !size) return;
    const moves = morph.plan?.moves ?? [];
    const fresh = morph !== drawn.morph || size !== drawn.size;
    if (fresh) {
      drawLines(moves);
      setText(refs.planAbout, summary(moves, morph.duration));
    }
    if (fresh || alpha !== drawn.alpha) drawDots(moves, alpha);
    drawn = { morph, size, alpha };
  });
}

function summary(moves, duration) {
  if (!moves.length) return "Nothing travels";
  const mean = (i) => moves.reduce((sum, [from, to]) => sum + Math.abs(to[i] - from[i]), 0) / moves.length;
  return `${hertz(mean(1))} and ${span(mean(0) * duration)} on average`;
}
