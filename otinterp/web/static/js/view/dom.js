/** The elements under `root` that have a `data-part`, by that name. */
export const partsOf = (root) =>
  Object.fromEntries(
    [...root.querySelectorAll("[data-part]")].map((element) => [element.dataset.part, element]),
  );

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Text is only ever set as text. Setting it again would make a screen reader repeat it. */
export function say(element, text) {
  if (element.textContent !== (text ?? "")) element.textContent = text;
}

export const press = (button, pressed) => button.setAttribute("aria-pressed", pressed);

/** Show a fraction on a progress bar; null for work of unknown length, undefined for no work. */
export function showProgress(bar, fraction) {
  bar.hidden = fraction === undefined;
  if (fraction) bar.value = fraction;
  else bar.removeAttribute("value");
}

const FRAME_GAP_MS = 22; // every other frame: with no GPU, drawing each one takes cores from a local server
const painters = [];

export function everyFrame(draw) {
  if (painters.push(draw) === 1) requestAnimationFrame(paint);
}

function paint() {
  setTimeout(() => requestAnimationFrame(paint), FRAME_GAP_MS);
  for (const draw of painters) draw();
}
