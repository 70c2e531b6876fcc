import { LatestRequest } from "../latest-request.js";
import { Notifier } from "../notifier.js";
import { packet } from "../server/api.js";
import { discard, regionMessage, upload, withSounds } from "../server/sounds.js";
import { everyFrame, refsIn, setPressed, setText, showProgress } from "./dom.js";
import { Preview } from "../audio/preview.js";
import { record } from "../audio/recorder.js";
import { firstRegion, regionChooser } from "./region.js";
import { SpectrogramView } from "./spectrogram.js";

/** The card of the source or the target. Watchers are notified when the visitor changes its `region`. */
export class InputCard extends Notifier {
  region = null;
  #refs;
  #limits;
  #plot;
  #alpha;
  #showRegion;
  #recording = null;
  #uploadRequest = new LatestRequest();
  #pictureRequest = new LatestRequest();

  constructor(element, alpha, context, { limits, axis }) {
    super();
    const refs = (this.#refs = refsIn(element));
    this.#limits = limits;
    this.#alpha = alpha;
    this.#plot = new SpectrogramView(refs.plot, axis);
    this.#showRegion = regionChooser(refs, limits.seconds, (region) => this.#choose(region));
    this.preview = new Preview(context);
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

  /** Show a region, and cancel any upload that is under way. Watchers are not notified. */
  set(region) {
    this.#uploadRequest.cancel();
    showProgress(this.#refs.progress, undefined);
    this.#show(region);
  }

  /** Upload a file and choose it, or a part of it. If it is refused, the previous sound stays. */
  async load(file, part = {}) {
    const signal = this.#uploadRequest.renew();
    const { bytes, seconds } = this.#limits;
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
      discard(this.region.sound);
      this.#choose(region, picture);
    } catch (error) {
      discard(sound);
      if (!signal.aborted) this.#showError(error);
    }
    if (!signal.aborted) showProgress(this.#refs.progress, undefined);
  }

  #choose(region, picture) {
    this.#show(region, picture);
    this.notify();
  }

  async #show(region, picture) {
    const signal = this.#pictureRequest.renew();
    this.region = region;
    this.preview.pause();
    this.#showError(null);
    this.#showRegion(region);
    setText(this.#refs.name, (this.#refs.name.title = region.sound.name));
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
      this.#recording = record(this.#limits.seconds);
      const { file } = await this.#recording;
      this.#showError(null);
      this.onRecord?.();
      setText(button, "Stop");
      button.classList.add("recording");
      this.load(await file);
    } catch (error) {
      this.#showError(error);
    }
    this.#recording = null;
    setText(button, "Record");
    button.classList.remove("recording");
  }

  #showError(error) {
    setText(this.#refs.error, error?.message);
  }
}

const pictureOf = (region, signal) =>
  withSounds([region], () => packet("region/picture", regionMessage(region), signal), signal);
