import { SHELLS, command } from "../command.js";
import { streamed } from "../server/api.js";
import { amountsMessage } from "../server/morph-client.js";
import { regionsOf, specMessage, withSounds } from "../server/sounds.js";
import { createElement, download, setText, showProgress } from "./dom.js";

/** Connect the download buttons, and show the equivalent command line. */
export function showExports(refs, session, limits) {
  const buttons = [...refs.exports.querySelectorAll("button[value]")];
  let busy = false;
  refs.shell.append(...Object.keys(SHELLS).map((name) => createElement("option", {}, name)));
  if (navigator.userAgent.includes("Windows")) refs.shell.value = "PowerShell";
  refs.steps.max = limits.steps;

  async function save(kind) {
    if (busy || (kind === "steps" && !refs.steps.reportValidity())) return;
    // Sound files are of what is heard, even in a comparison. Steps and the figure are of the morph.
    const saved = kind === "steps" || kind === "figure" ? session.render : session.heard;
    const { spec } = saved.morph;
    const steps = kind === "steps" ? refs.steps.valueAsNumber : undefined;
    const bits = Number(refs.bits.value);
    const onProgress = (fraction) => showProgress(refs.exportProgress, fraction);
    const attempt = () =>
      streamed(
        "export",
        { spec: specMessage(spec), ...amountsMessage(saved), kind, steps, bits },
        null,
        onProgress,
      );
    busy = true;
    setText(refs.exportError, null);
    onProgress(null);
    render();
    try {
      download(await withSounds(regionsOf(spec), attempt));
    } catch (error) {
      setText(refs.exportError, error.message);
    }
    busy = false;
    onProgress(undefined);
    render();
  }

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
    const { heard } = session;
    for (const button of buttons)
      Object.assign(button, { disabled: !heard, ariaDisabled: String(busy || !heard) });
    if (!heard) return;
    const bits = refs.bits.selectedOptions[0].defaultSelected ? null : refs.bits.value;
    showCommand(command(heard.morph.spec, { alpha: heard.alpha, ...heard.amounts, bits }, refs.shell.value));
  }

  // A box for each phrase, or lines would break inside "--mode".
  function showCommand(phrases) {
    if (refs.command.textContent === phrases.join(" ")) return;
    refs.command.replaceChildren(
      ...phrases.flatMap((phrase) => [" ", createElement("span", {}, phrase)]).slice(1),
    );
  }

  for (const button of buttons) button.addEventListener("click", () => save(button.value));
  refs.copy.addEventListener("click", copy);
  refs.exports.addEventListener("change", render);
  session.watch(render);
}
