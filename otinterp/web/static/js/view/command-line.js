import { SHELLS, command } from "../command.js";
import { createElement, setText } from "./dom.js";

/** Show the command line that makes what is heard, with the depth in the menu `bits`. */
export function showCommandLine(refs, session, bits) {
  refs.shell.append(...Object.keys(SHELLS).map((name) => createElement("option", {}, name)));
  if (navigator.userAgent.includes("Windows")) refs.shell.value = "PowerShell";

  async function copy() {
    getSelection().selectAllChildren(refs.command); // for the keyboard, where an iframe may not copy
    try {
      await navigator.clipboard.writeText(refs.command.textContent);
      setText(refs.copy, "Copied");
    } catch {
      setText(refs.copy, "Selected");
    }
    setTimeout(() => setText(refs.copy, "Copy"), 1500);
  }

  function render() {
    if (!session.heard) return;
    const { morph, alpha, amounts } = session.heard;
    const options = { alpha, ...amounts, bits: bits.selectedOptions[0].defaultSelected ? null : bits.value };
    const phrases = command(morph.spec, options, refs.shell.value);
    if (refs.command.textContent === phrases.join(" ")) return;
    // A box for each phrase, or lines would break inside "--mode".
    refs.command.replaceChildren(
      ...phrases.flatMap((phrase) => [" ", createElement("span", {}, phrase)]).slice(1),
    );
  }

  refs.copy.addEventListener("click", copy);
  refs.exports.addEventListener("change", render);
  session.watch(render);
}
