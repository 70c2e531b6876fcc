import { alphaAt } from "../alpha.js";
import { css, tint } from "./colours.js";
import { everyFrame, say } from "./dom.js";
import { heightOf, labelAxis } from "./screen.js";
import { hertz, span } from "./words.js";

/** The plan: a line for each of a sample of its moves, with a dot where alpha has taken the energy. */
export function showPlan(parts, instrument, axis) {
  const [lines, dots] = parts.plan.querySelectorAll("canvas");
  labelAxis(parts.plan, axis);
  let size = null;
  let drawn = {};
  new ResizeObserver(([{ contentRect }]) => (size = contentRect)).observe(lines);

  const pixel = ([time, hz]) => [time * size.width, (1 - heightOf(hz, axis)) * size.height];

  function drawLines(moves) {
    const pen = Object.assign(cleared(lines, size), { lineWidth: 1.5, lineCap: "round" });
    for (const [from, to] of moves.map((move) => move.map(pixel))) {
      pen.strokeStyle = pen.createLinearGradient(...from, ...to);
      for (const alpha of [0, 0.5, 1]) pen.strokeStyle.addColorStop(alpha, css(tint(alpha), 0.55));
      pen.beginPath();
      pen.moveTo(...from);
      pen.lineTo(...to);
      pen.stroke();
    }
  }

  function drawDots(moves, alpha) {
    const pen = cleared(dots, size);
    pen.fillStyle = "rgb(255 255 255 / 0.5)";
    for (const [from, to] of moves) {
      const share = alphaAt(alpha, (from[0] + to[0]) / 2);
      const [x, y] = pixel(from.map((each, i) => each + share * (to[i] - each)));
      pen.fillRect(x - 0.75, y - 0.75, 1.5, 1.5);
    }
  }

  everyFrame(() => {
    const [{ morph }, alpha] = [instrument.solver, instrument.morphAlpha];
    if (!morph || !size) return;
    const moves = morph.plan?.moves ?? [];
    const fresh = morph !== drawn.morph || size !== drawn.size;
    if (fresh) {
      drawLines(moves);
      say(parts.planAbout, summary(moves, morph.duration));
    }
    if (fresh || alpha !== drawn.alpha) drawDots(moves, alpha);
    drawn = { morph, size, alpha };
  });
}

function cleared(canvas, { width, height }) {
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

function summary(moves, duration) {
  if (!moves.length) return "Nothing travels";
  const mean = (i) => moves.reduce((sum, [from, to]) => sum + Math.abs(to[i] - from[i]), 0) / moves.length;
  return `${hertz(mean(1))} and ${span(mean(0) * duration)} on average`;
}
