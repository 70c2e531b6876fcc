import { Preview } from "../audio/preview.js";
import { record } from "../audio/recorder.js";
import { LatestRequest } from "../latest-request.js";
import { firstRegion } from "../region.js";
import { packet } from "../server/api.js";
import { discard, regionMessage, upload, withSounds } from "../server/sounds.js";
import { everyFrame, refsIn, setPressed, setText, showProgress } from "./dom.js";
import { SpectrogramView } from "./spectrogram.js";
import { clock } from "./text.js";
import { Trimmer } from "./trimmer.js";

const METER_MS = 50;

/** The card of one input. It calls `onLoad(region)` for a new sound, and `onTrim(region, gesture)`. */
export class InputCard {
  region = null;
  #refs;
  #page;
  #plot;
  #alpha;
  #trimmer;
  #onLoad;
  #loaded = {}; // the last upload's region and picture
  #recording = null;
  #uploadRequest = new LatestRequest();
  #pictureRequest = new LatestRequest();

  /** Fill an empty element, whose `aria-label` is the card's title. `alpha` chooses the colour. */
  constructor(element, alpha, page, { onLoad, onTrim }) {
    element.append(document.getElementById("input-template").content.cloneNode(true));
    element.querySelector("h2").textContent = element.getAttribute("aria-label");
    const refs = (this.#refs = refsIn(element));
    this.element = element;
    this.#page = page;
    this.#alpha = alpha;
    this.#onLoad = onLoad;
    this.#plot = new SpectrogramView(refs.plot, page.setup.axis);
    this.#trimmer = new Trimmer(refs, page.setup.limits.seconds, onTrim);
    this.preview = new Preview(page.context);
    page.addPlayer(this.preview);
    this.preview.watch(() => setPressed(refs.preview, this.preview.playing));
    everyFrame(() => this.#plot.setPlayhead(this.preview.fraction));

    refs.preview.addEventListener("click", () => this.#togglePreview());
    refs.record.addEventListener("click", () => this.#toggleRecording());
    for (const each of [refs.open, refs.plot]) each.addEventListener("click", () => refs.file.click());
    refs.file.addEventListener("change", () => {
      if (refs.file.files.length) this.load(refs.file.files[0]);
      refs.file.value = ""; // so that the same file can be chosen again
    });
  }

  cancelUpload() {
    this.#uploadRequest.cancel();
    showProgress(this.#refs.progress, undefined);
  }

  /** Upload a file and choose it, or a part of it. If it is refused, the previous sound stays. */
  async load(file, part = {}) {
    const signal = this.#uploadRequest.renew();
    const { bytes, seconds } = this.#page.setup.limits;
    let sound = null;
    this.#showError(null);
    showProgress(this.#refs.progress, null);
    try {
      if (file.size > bytes) throw new Error(`${file.name} is over the page's limit of ${bytes / 1e6} MB`);
      sound = await upload(file, signal, (fraction) => showProgress(this.#refs.progress, fraction));
      const region = { ...firstRegion(sound, seconds, part.start), ...part };
      // A long file may be good further on, so it is kept even if its first region is not.
      const picture = sound.duration > seconds ? null : await pictureOf(region, signal);
      signal.throwIfAborted();
      this.#loaded = { region, picture };
      this.#onLoad(region);
    } catch (error) {
      discard(sound);
      if (!signal.aborted) this.#showError(error);
    }
    if (!signal.aborted) showProgress(this.#refs.progress, undefined);
  }

  /** Show a region, or an empty card if there is none. */
  async show(region) {
    const picture = region === this.#loaded.region ? this.#loaded.picture : null;
    const signal = this.#pictureRequest.renew();
    this.region = region;
    this.preview.pause();
    this.#showError(null);
    this.element.classList.toggle("empty", !region);
    setText(this.#refs.name, (this.#refs.name.title = region?.sound.name ?? ""));
    if (!region) return this.#plot.show(null, this.#alpha);
    this.#trimmer.show(region);
    try {
      this.#plot.show(picture ?? (await pictureOf(region, signal)), this.#alpha);
    } catch (error) {
      if (signal.aborted) return;
      this.#plot.show(null, this.#alpha);
      this.#showError(error);
    }
  }

  #togglePreview() {
    if (this.preview.playing) this.preview.pause();
    else this.preview.start(this.region).catch((error) => this.#showError(error));
  }

  async #toggleRecording() {
    const button = this.#refs.record;
    if (this.#recording) return (await this.#recording).stop();
    try {
      this.#recording = record(this.#page.setup.limits.seconds);
      const recording = await this.#recording;
      this.#showError(null);
      this.#page.pauseAll();
      setText(button, "Stop");
      button.classList.add("recording");
      this.load(await this.#withMeter(recording));
    } catch (error) {
      this.#showError(error);
    }
    this.#recording = null;
    setText(button, "Record");
    button.classList.remove("recording");
  }

  /** Show a recording's time and level while it lasts, and resolve to its file. */
  async #withMeter({ file, peak }) {
    const { meter, level, elapsed } = this.#refs;
    const began = performance.now();
    const timer = setInterval(() => {
      level.value = 20 * Math.log10(peak() + 1e-6);
      setText(
        elapsed,
        `${clock((performance.now() - began) / 1000)} of ${this.#page.setup.limits.seconds} s`,
      );
    }, METER_MS);
    meter.hidden = false;
    await file;
    meter.hidden = true;
    clearInterval(timer);
    return file;
  }

  #showError(error) {
    setText(this.#refs.error, error?.message);
  }
}

const pictureOf = (region, signal) =>
  withSounds([region], () => packet("region/picture", regionMessage(region), signal), signal);
