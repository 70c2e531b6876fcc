import { alphaAt } from "../alpha.js";
import { clamp } from "../numbers.js";
import { focusedByKeyboard } from "./focus.js";

const ARROWS = { ArrowLeft: -1, ArrowRight: 1 };

const takesSpace = (target) => focusedByKeyboard() && target.matches("button, summary, a, [type=checkbox]");

/** Call `togglePlay` for the space bar while a tab is shown, unless the control in focus needs the key. */
export function listenToSpace(page, tab, togglePlay) {
  const isOurs = ({ key, target, ctrlKey, metaKey, altKey }) =>
    page.tab === tab && key === " " && !(ctrlKey || metaKey || altKey) && !takesSpace(target);
  addEventListener("keyup", (event) => isOurs(event) && event.preventDefault()); // Firefox clicks on release
  addEventListener("keydown", (event) => {
    if (event.defaultPrevented || !isOurs(event)) return;
    event.preventDefault();
    if (!event.repeat) togglePlay();
  });
}

/** In the Morph tab the arrows move alpha, unless the control in focus has its own use for them. */
export function listenToArrows(page, session, slider) {
  const takesArrows = (target) =>
    target !== slider &&
    target.matches(`select, input:not([type=checkbox]${focusedByKeyboard() ? "" : ", [type=radio]"})`);

  addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (page.tab !== "morph" || !(key in ARROWS) || takesArrows(target)) return;
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    const alpha = alphaAt(session.morphAlpha, session.fraction);
    session.setAlpha(clamp(alpha + ARROWS[key] * (event.shiftKey ? 0.1 : 0.01), 0, 1), "slider");
  });
}
