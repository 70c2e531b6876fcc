import { alphaAt, isCurve, sampled } from "../alpha.js";
import { clamp } from "../numbers.js";
import { setPressed, setText } from "./dom.js";

const POINTS = 33;
const SWEEP = [0, 1];
const DRAG_PIXELS = 6;
const MARGIN = 0.06; // of the height, above alpha 1 and below alpha 0; cards.css has the same

/** Let alpha over time be drawn on the morph, with a pointer or the arrow keys. A plain click seeks. */
export function showCurve(refs, session) {
  let last = SWEEP; // so that touching the slider does not lose a drawing
  let point = 0;

  function draw(from, to) {
    const curve = sampled(session.alpha, POINTS);
    const [first, final] = [from, to].map(({ x }) => Math.round(x * (POINTS - 1)));
    for (let i = Math.min(first, final); i <= Math.max(first, final); i++) {
      curve[i] = first === final ? to.y : alphaAt([from.y, to.y], (i - first) / (final - first));
    }
    point = final;
    session.setAlpha(curve, "curve");
  }

  followPointer(refs.plot, {
    onClick: ({ x }) => session.seek(x),
    onDrag: (from, to) => (session.supportsCurves ? draw(from, to) : session.seek(to.x)),
  });

  refs.handle.addEventListener("keydown", (event) => {
    const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0;
    const up = { ArrowDown: -0.05, ArrowUp: 0.05 }[event.key] ?? 0;
    if (!across && !up) return;
    event.preventDefault();
    point = clamp(point + across, 0, POINTS - 1);
    const x = point / (POINTS - 1);
    const moved = { x, y: clamp(alphaAt(session.alpha, x) + up, 0, 1) };
    if (up) draw(moved, moved);
    else render();
  });

  refs.sweep.addEventListener("click", () => {
    session.setAlpha(SWEEP);
    session.seek(0);
    session.player.play();
  });
  refs.useCurve.addEventListener("click", () => {
    session.setAlpha(isCurve(session.alpha) ? alphaAt(session.alpha, session.fraction) : last);
  });

  function render() {
    const alpha = session.morphAlpha;
    refs.sweep.disabled = refs.useCurve.disabled = !session.supportsCurves;
    setText(
      refs.curveHint,
      `Click to seek${session.supportsCurves ? " · drag to draw alpha over time" : ""}`,
    );
    refs.plot.classList.toggle("curved", isCurve(alpha));
    setPressed(refs.useCurve, isCurve(alpha));
    if (!isCurve(alpha)) return;
    last = alpha;
    refs.line.setAttribute("points", alpha.map((y, i) => `${i / (alpha.length - 1)},${1 - y}`).join(" "));
    const x = point / (POINTS - 1);
    Object.assign(refs.handle.style, { left: `${100 * x}%`, bottom: `${100 * alphaAt(alpha, x)}%` });
    refs.handle.ariaValueNow = alphaAt(alpha, x).toFixed(2);
    refs.handle.ariaValueText = `${refs.handle.ariaValueNow}, at point ${point + 1} of ${POINTS}`;
  }

  session.watch(render);
}

/** Tell clicks from drags, and give each position as {x, y} from 0 to 1. */
function followPointer(element, { onClick, onDrag }) {
  let down = null;
  let previous = null;
  const position = ({ clientX, clientY }) => {
    const box = element.getBoundingClientRect();
    const y = ((box.bottom - clientY) / box.height - MARGIN) / (1 - 2 * MARGIN);
    return { x: clamp((clientX - box.left) / box.width, 0, 1), y: clamp(y, 0, 1) };
  };
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    [down, previous] = [event, null];
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    if (!down) return;
    if (!previous && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < DRAG_PIXELS)
      return;
    // Until there is a curve, a finger that moves up or down is scrolling the page.
    const steep = Math.abs(event.clientY - down.clientY) > Math.abs(event.clientX - down.clientX);
    if (!previous && steep && event.pointerType === "touch" && !element.matches(".curved")) return;
    onDrag(previous ?? position(down), position(event));
    previous = position(event);
  });
  element.addEventListener("pointerup", (event) => {
    if (down && !previous) onClick(position(event));
  });
  element.addEventListener("lostpointercapture", () => (down = null));
}
