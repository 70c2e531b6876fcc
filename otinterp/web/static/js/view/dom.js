import { url } from "../server/api.js";

/** Collect the elements under `root` that have a `data-ref`, by that name. */
export const refsIn = (root) =>
  Object.fromEntries(
    [...root.querySelectorAll("[data-ref]")].map((element) => [element.dataset.ref, element]),
  );

export function createElement(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Set an element's text, never as HTML, and only if it differs: a screen reader would repeat it. */
export function setText(element, text) {
  if (element.textContent !== (text ?? "")) element.textContent = text;
}

export const setPressed = (button, pressed) => button.setAttribute("aria-pressed", pressed);

/** Show a fraction on a progress bar; null for work of unknown length, undefined for no work. */
export function showProgress(bar, fraction) {
  bar.hidden = fraction === undefined;
  if (fraction) bar.value = fraction;
  else bar.removeAttribute("value");
}

/** Have the browser save one of the server's exports. */
export const download = ({ token, name }) =>
  createElement("a", { href: url(`exports/${token}`), download: name }).click();

/** Clear a canvas, size it for the screen, and return a context that draws in CSS pixels. */
export function cleared(canvas, { width, height }) {
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

/** Follow a mouse, pen or finger from its press on an element to its release, wherever it goes. */
export function followDrags(element, { onStart, onMove, onEnd }) {
  let pointer = null;
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || pointer !== null) return;
    element.setPointerCapture((pointer = event.pointerId));
    onStart(event);
  });
  element.addEventListener("pointermove", (event) => event.pointerId === pointer && onMove(event));
  element.addEventListener("lostpointercapture", (event) => {
    if (event.pointerId !== pointer) return;
    pointer = null;
    onEnd();
  });
}

const FRAME_GAP_MS = 22; // every other frame: with no GPU, drawing each one takes cores from a local server
const painters = [];

/** Call `draw` about 30 times a second, while the page is visible. */
export function everyFrame(draw) {
  if (painters.push(draw) === 1) requestAnimationFrame(paint);
}

function paint() {
  setTimeout(() => requestAnimationFrame(paint), FRAME_GAP_MS);
  for (const draw of painters) draw();
}
