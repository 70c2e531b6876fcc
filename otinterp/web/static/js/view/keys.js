import { alphaAt } from "../alpha.js";
import { clamp } from "../numbers.js";

const ARROWS = { ArrowLeft: -1, ArrowRight: 1 };

/** Space plays and the arrows move alpha, unless the control in focus has its own use for the key. */
export function listenToKeys(page, session, slider) {
  // A control that was merely clicked keeps the focus, but should not keep the space bar.
  let tabbed = false;
  addEventListener("pointerdown", () => (tabbed = false));
  const takesSpace = (target) => tabbed && target.matches("button, summary, a, [type=checkbox]");
  const takesArrows = (target) => target !== slider && target.matches("input:not([type=checkbox])");

  addEventListener("keyup", (event) => {
    if (page.tab === "morph" && event.key === " " && !takesSpace(event.target)) event.preventDefault(); // Firefox clicks on release
  });
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (key === "Tab") tabbed = true;
    if (page.tab !== "morph") return;
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    if (key === " " && !takesSpace(target)) {
      event.preventDefault();
      if (!event.repeat) session.togglePlay();
    } else if (key in ARROWS && !takesArrows(target)) {
      event.preventDefault();
      const alpha = alphaAt(session.morphAlpha, session.fraction);
      session.setAlpha(clamp(alpha + ARROWS[key] * (event.shiftKey ? 0.1 : 0.01), 0, 1));
    }
  });
}
