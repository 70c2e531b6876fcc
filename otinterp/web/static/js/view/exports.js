import { command } from "../command.js";
import { streamed, url } from "../server/api.js";
import { specMessage, withSounds } from "../server/sounds.js";
import { createElement, setText, showProgress } from "./dom.js";

/** Connect the download buttons, and show the equivalent command line. */
export function showExports(refs, session, limits) {
  const buttons = [...refs.exports.querySelectorAll("button[value]")];
  let busy = false;
  refs.steps.max = limits.steps;

  async function download(kind) {
    if (busy || (kind === "steps" && !refs.steps.reportValidity())) return;
    // Sound files are of what is heard, even in a comparison. Steps and the figure are of the morph.
    const ofTheMorph = { morph: session.client.morph, alpha: session.morphAlpha };
    const { morph, alpha } = kind === "steps" || kind === "figure" ? ofTheMorph : session.heard;
    const { spec } = morph;
    const steps = kind === "steps" ? refs.steps.valueAsNumber : undefined;
    const onProgress = (fraction) => showProgress(refs.exportProgress, fraction);
    const attempt = () =>
      streamed("export", { spec: specMessage(spec), alpha, kind, steps }, null, onProgress);
    busy = true;
    setText(refs.exportError, null);
    onProgress(null);
    render();
    try {
      const { token, name } = await withSounds([spec.source, spec.target], attempt);
      createElement("a", { href: url(`exports/${token}`), download: name }).click();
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
    if (heard) showCommand(command(heard.morph.spec, heard.alpha));
  }

  // A box for each phrase, or lines would break inside "--mode".
  function showCommand(phrases) {
    if (refs.command.textContent === phrases.join(" ")) return;
    refs.command.replaceChildren(
      ...phrases.flatMap((phrase) => [" ", createElement("span", {}, phrase)]).slice(1),
    );
  }

  for (const button of buttons) button.addEventListener("click", () => download(button.value));
  refs.copy.addEventListener("click", copy);
  session.watch(render);
}
