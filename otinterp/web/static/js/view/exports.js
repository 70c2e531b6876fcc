import { command } from "../command.js";
import { streamed, url } from "../server/api.js";
import { recipeMessage, withSounds } from "../server/sounds.js";
import { make, say, showProgress } from "./dom.js";

/** The downloads, and the command line. */
export function showExports(parts, instrument, limits) {
  const buttons = [...parts.exports.querySelectorAll("button[value]")];
  let busy = false;
  parts.steps.max = limits.steps;

  async function download(kind) {
    if (busy || (kind === "steps" && !parts.steps.reportValidity())) return;
    // Sound files are of what is heard, even in a comparison. Steps and the figure are of the morph.
    const ofTheMorph = { morph: instrument.solver.morph, alpha: instrument.morphAlpha };
    const { morph, alpha } = kind === "steps" || kind === "figure" ? ofTheMorph : instrument.heard;
    const { recipe } = morph;
    const steps = kind === "steps" ? parts.steps.valueAsNumber : undefined;
    const onProgress = (fraction) => showProgress(parts.exportProgress, fraction);
    const attempt = () =>
      streamed("export", { recipe: recipeMessage(recipe), alpha, kind, steps }, null, onProgress);
    busy = true;
    say(parts.exportError, null);
    onProgress(null);
    render();
    try {
      const { token, name } = await withSounds([recipe.source, recipe.target], attempt);
      make("a", { href: url(`exports/${token}`), download: name }).click();
    } catch (error) {
      say(parts.exportError, error.message);
    }
    busy = false;
    onProgress(undefined);
    render();
  }

  async function copy() {
    getSelection().selectAllChildren(parts.command); // for the keyboard, where an iframe may not copy
    try {
      await navigator.clipboard.writeText(parts.command.textContent);
      say(parts.copy, "Copied");
    } catch {
      say(parts.copy, "Selected");
    }
    setTimeout(() => say(parts.copy, "Copy"), 1500);
  }

  function render() {
    const { heard } = instrument;
    for (const button of buttons)
      Object.assign(button, { disabled: !heard, ariaDisabled: String(busy || !heard) });
    if (heard) showCommand(command(heard.morph.recipe, heard.alpha));
  }

  // A box for each phrase, or lines would break inside "--mode".
  function showCommand(phrases) {
    if (parts.command.textContent === phrases.join(" ")) return;
    parts.command.replaceChildren(...phrases.flatMap((phrase) => [" ", make("span", {}, phrase)]).slice(1));
  }

  for (const button of buttons) button.addEventListener("click", () => download(button.value));
  parts.copy.addEventListener("click", copy);
  instrument.watch(render);
}
