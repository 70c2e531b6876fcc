// The Notes tab: a map of a NoteSpace on the pad, which the keyboard plays.
import { updateAudioSession } from "../audio/audio-session.js";
import { keepLoaded } from "../keyboard/sample-loader.js";
import { Sampler } from "../keyboard/sampler.js";
import { json, packet, withRetries } from "../server/api.js";
import { exportedFile } from "../server/exported-file.js";
import { setText } from "../view/dom.js";
import { listenToSpace } from "../view/keys.js";
import { Pad } from "../view/pad.js";
import { SpectrogramView } from "../view/spectrogram.js";

const NEIGHBOURS = 4;
const PREVIEW_GAIN = 0.7;
const PREVIEW_MS = 1500;
const RELEASE_SECONDS = 0.12;

export async function start(refs, page) {
  const notes = await withRetries(() => json("notes"));
  const plot = new SpectrogramView(refs.notePlot, page.setup.axis);
  const showError = (error) => setText(refs.noteError, error?.message);
  const sampler = (page.instruments.notes = new Sampler(page.context));
  const preview = previewOf(sampler);
  let weights = null;
  let loaded = null; // the weights that the sampler has
  let wantsPreview = false;

  function moveTo(position) {
    weights = weightsAt(position, notes);
    pad.showPoint(position, describe(weights, notes));
    setText(refs.mixture, describe(weights, notes));
  }

  function playNote() {
    updateAudioSession();
    page.context.resume();
    page.pauseAll();
    wantsPreview = true;
  }

  async function fetchNote() {
    const message = { weights };
    try {
      const routes = ["notes/sample", "notes/picture"];
      const [sample, picture] = await Promise.all(routes.map((route) => packet(route, message)));
      plot.show(picture, 0.5);
      showError(null);
      loaded = message.weights;
      return { ...sample, root: keyOf(loaded, notes) };
    } catch (error) {
      showError(error);
      throw error;
    }
  }

  const pad = new Pad(refs.notesPad, { label: "Mixture of notes", onMove: moveTo, onEnd: playNote });
  pad.showMarks(notes);
  moveTo({ x: 0.5, y: 0.5 });
  refs.notesPad.style.setProperty("--columns", Math.ceil(Math.sqrt(notes.length)));
  refs.panel.closest(".page").querySelector("[data-ref=keyboard]").open = true;
  refs.playNote.addEventListener("click", playNote);
  listenToSpace(page, "notes", playNote);

  keepLoaded(sampler, () => {
    // A preview waits for its own note, or it would begin with the attack of the one before.
    if (wantsPreview && `${loaded}` === `${weights}`) {
      wantsPreview = false;
      preview(Math.round(keyOf(weights, notes)));
    }
    return { key: `${weights}`, fetch: fetchNote };
  });

  for (const [side, button] of Object.entries({ source: refs.asSource, target: refs.asTarget })) {
    button.addEventListener("click", async () => {
      try {
        const file = await exportedFile("notes/export", { weights }, `${describe(weights, notes)}.wav`);
        page.inputs[side].load(file);
        page.showTab("morph");
      } catch (error) {
        showError(error);
      }
    });
  }
}

/**
 * Weigh the notes nearest to a position by their inverse distances, less that of the next nearest, so that
 * the weights change continuously. They sum to 1.
 */
function weightsAt({ x, y }, notes) {
  const distances = notes.map((note) => Math.hypot(note.x - x, note.y - y) + 1e-6);
  const radius = [...distances].sort((a, b) => a - b)[NEIGHBOURS] ?? Infinity;
  const weights = distances.map((distance) => Math.max(1 / distance - 1 / radius, 0));
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

const keyOf = (weights, notes) => notes.reduce((sum, { key }, i) => sum + weights[i] * key, 0);

const describe = (weights, notes) =>
  notes
    .map(({ label }, i) => ({ label, percent: Math.round(100 * weights[i]) }))
    .filter(({ percent }) => percent)
    .sort((a, b) => b.percent - a.percent)
    .map(({ label, percent }) => `${label} ${percent}%`)
    .join(", ");

/** Return a function that plays one key for a moment, in place of the one before. */
function previewOf(sampler) {
  let voice = null;
  let timer = null;
  const release = () => {
    clearTimeout(timer);
    voice?.release(RELEASE_SECONDS);
    voice = null;
  };
  return (key) => {
    release();
    voice = sampler.start(key, PREVIEW_GAIN);
    timer = setTimeout(release, PREVIEW_MS);
  };
}
