// A control that was merely clicked keeps the focus, but should not keep the space bar or the arrows.
let tabbed = false;
addEventListener("pointerdown", () => (tabbed = false), true);
addEventListener("keydown", ({ key }) => (tabbed ||= key === "Tab"), true);

/** Tell whether the focus was last moved by the keyboard. */
export const focusedByKeyboard = () => tabbed;
