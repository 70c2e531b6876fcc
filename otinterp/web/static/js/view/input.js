import { Latest } from "../latest.js";
import { Notifier } from "../notifier.js";
import { packet } from "../server/api.js";
import { discard, regionMessage, upload, withSounds } from "../server/sounds.js";
import { everyFrame, partsOf, press, say, showProgress } from "./dom.js";
import { Preview } from "./preview.js";
import { record } from "./recorder.js";
import { firstRegion, regionChooser } from "./region.js";
import { Screen } from "./screen.js";

/** The source or the target. Watchers hear when the visitor changes its `region`. */
export class Input extends Notifier {
  region = null;
  #parts;
  #limits;
  #screen;
  #alpha;
  #showRegion;
  #recording = null;
  #loading = new Latest();
  #picturing = new Latest();

  constructor(element, alpha, context, { limits, axis }) {
    super();
    const parts = (this.#parts = partsOf(element));
    this.#limits = limits;
    this.#alpha = alpha;
    this.#screen = new Screen(parts.screen, axis);
    this.#showRegion = regionChooser(parts, limits.seconds, (region) => this.#choose(region));
    this.preview = new Preview(context);
    this.preview.watch(() => press(parts.preview, this.preview.playing));
    everyFrame(() => this.#screen.point(this.preview.fraction));

    parts.preview.addEventListener("click", () => this.#togglePreview());
    parts.record.addEventListener("click", () => this.#toggleRecording());
    for (const part of [parts.open, parts.screen]) part.addEventListener("click", () => parts.file.click());
    parts.file.addEventListener("change", () => {
      if (parts.file.files.length) this.load(parts.file.files[0]);
      parts.file.value = ""; // so that the same file can be chosen again
    });
  }

  /** Show a region, in place of any upload that is under way. Watchers are not told. */
  set(region) {
    this.#loading.cancel();
    showProgress(this.#parts.progress, undefined);
    this.#show(region);
  }

  /** Take a file. If it is refused, the sound that was here stays. */
  async load(file) {
    const signal = this.#loading.renew();
    const { bytes, seconds } = this.#limits;
    let sound = null;
    this.#complain(null);
    showProgress(this.#parts.progress, null);
    try {
      if (file.size > bytes) throw new Error(`${file.name} is over the page's limit of ${bytes / 1e6} MB`);
      sound = await upload(file, signal, (fraction) => showProgress(this.#parts.progress, fraction));
      const region = firstRegion(sound, seconds);
      // A long file may be good further on, so it is kept even if its first region is not.
      const picture = sound.duration > seconds ? null : await pictureOf(region, signal);
      signal.throwIfAborted();
      discard(this.region.sound);
      this.#choose(region, picture);
    } catch (error) {
      discard(sound);
      if (!signal.aborted) this.#complain(error);
    }
    if (!signal.aborted) showProgress(this.#parts.progress, undefined);
  }

  #choose(region, picture) {
    this.#show(region, picture);
    this.notify();
  }

  async #show(region, picture) {
    const signal = this.#picturing.renew();
    this.region = region;
    this.preview.pause();
    this.#complain(null);
    this.#showRegion(region);
    say(this.#parts.name, (this.#parts.name.title = region.sound.name));
    try {
      this.#screen.show(picture ?? (await pictureOf(region, signal)), this.#alpha);
    } catch (error) {
      if (signal.aborted) return;
      this.#screen.show(null, this.#alpha);
      this.#complain(error);
    }
  }

  #togglePreview() {
    if (this.preview.playing) this.preview.pause();
    else this.preview.start(this.region).catch((error) => this.#complain(error));
  }

  async #toggleRecording() {
    const button = this.#parts.record;
    if (this.#recording) return (await this.#recording).stop();
    try {
      this.#recording = record(this.#limits.seconds);
      const { file } = await this.#recording;
      this.#complain(null);
      this.onRecord?.();
      say(button, "Stop");
      button.classList.add("recording");
      this.load(await file);
    } catch (error) {
      this.#complain(error);
    }
    this.#recording = null;
    say(button, "Record");
    button.classList.remove("recording");
  }

  #complain(error) {
    say(this.#parts.error, error?.message);
  }
}

const pictureOf = (region, signal) =>
  withSounds([region], () => packet("region/picture", regionMessage(region), signal), signal);
