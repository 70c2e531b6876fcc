import { streamed } from "../server/api.js";
import { amountsMessage } from "../server/morph-client.js";
import { regionsOf, specMessage, withSounds } from "../server/sounds.js";
import { download, refsIn, setText, showProgress } from "./dom.js";

/**
 * Add the buttons that save what is heard, and connect every button in `refs.exports` whose value is a kind
 * of export. One of the tab's own saves `session.render`, and may have a field for a count before it.
 * Returns the menu of bits.
 */
export function showDownloads(refs, session) {
  const common = document.getElementById("downloads-template").content.cloneNode(true);
  const { bits } = refsIn(common);
  const soundButtons = [...common.querySelectorAll("button")];
  refs.downloads.prepend(common);
  const buttons = [...refs.exports.querySelectorAll("button[value]")];
  let busy = false;

  async function save(button) {
    const field = button.closest(".counted")?.querySelector("input");
    if (busy || (field && !field.reportValidity())) return;
    const saved = soundButtons.includes(button) ? session.heard : session.render;
    const { spec } = saved.morph;
    const message = {
      ...amountsMessage(saved),
      ...(field && { [field.name]: field.valueAsNumber }),
      kind: button.value,
      bits: Number(bits.value),
    };
    const onProgress = (fraction) => showProgress(refs.exportProgress, fraction);
    const route = spec.sounds ? "export/blend" : "export";
    const attempt = () => streamed(route, { ...message, spec: specMessage(spec) }, null, onProgress);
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

  function render() {
    const { heard } = session;
    for (const button of buttons)
      Object.assign(button, { disabled: !heard, ariaDisabled: String(busy || !heard) });
  }

  for (const button of buttons) button.addEventListener("click", () => save(button));
  session.watch(render);
  render();
  return bits;
}
