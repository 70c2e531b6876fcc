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
