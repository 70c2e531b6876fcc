// The Transfer tab: a TimbreTransfer makes the target from the source.
import { LatestRequest } from "../latest-request.js";
import { json, packet, withRetries } from "../server/api.js";
import { exportedFile } from "../server/exported-file.js";
import { regionMessage, withSounds } from "../server/sounds.js";
import { whole, withOwnSound } from "../state/document.js";
import { createElement, setText, showProgress } from "../view/dom.js";
import { showInputs } from "../view/inputs.js";
import { SpectrogramView } from "../view/spectrogram.js";

const MELODIES = { "piano-melody": "A piano melody", violin: "A violin melody" };

export async function start(refs, page) {
  const { store } = page;
  const names = await withRetries(() => json("transfer"));
  const plot = new SpectrogramView(refs.attention, page.setup.axis);
  const latest = new LatestRequest();
  const onProgress = (fraction) => showProgress(refs.transferProgress, fraction);
  const [, target] = (page.cards.transfer = showInputs([refs.melody, refs.result], page));

  /** Cancel any transfer, and clear what it showed. Returns the signal for the next. */
  function reset() {
    plot.show(null, 0.5);
    setText(refs.transferError, null);
    onProgress(undefined);
    return latest.renew();
  }

  async function transfer(reverse) {
    const [signal, { source }] = [reset(), store.state];
    const name = `${source.sound.name.replace(/\.\w{1,5}$/, "")} as ${names[reverse ? 0 : 1]}.wav`;
    const attempt = async () => {
      const message = { melody: regionMessage(source), reverse };
      plot.show(await packet("transfer/attention", message, signal), 0.5);
      return exportedFile("transfer/export", message, name, signal, onProgress);
    };
    onProgress(null);
    try {
      await target.load(await withSounds([source], attempt, signal));
      if (store.state.target.sound.name === name) keepInTime(store);
    } catch (error) {
      if (!signal.aborted) setText(refs.transferError, error.message);
    }
    if (!signal.aborted) onProgress(undefined);
  }

  setText(refs.forward, `${names[0]} → ${names[1]}`);
  setText(refs.reverse, `${names[1]} → ${names[0]}`);
  refs.forward.addEventListener("click", () => transfer(false));
  refs.reverse.addEventListener("click", () => transfer(true));
  refs.toMorph.addEventListener("click", () => page.showTab("morph"));
  store.watchFields(["source"], reset);
  showMelodies(refs, page);
}

/** The two are already in time, so aligning them could only do harm. The fit returns with the next sound. */
const keepInTime = (store) => store.amend({ fit: "pad", displaced: { fit: store.state.fit } });

function showMelodies(refs, { setup, store }) {
  const sounds = setup.examples.flatMap(({ source, target }) => [source, target]);
  for (const [id, title] of Object.entries(MELODIES)) {
    const region = whole(sounds.find((sound) => sound.id === id));
    const onclick = () => store.update(withOwnSound(store.state, "source", region));
    refs.melodies.append(createElement("button", { onclick }, title));
  }
}
