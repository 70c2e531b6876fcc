import { clamp, hundredths } from "../numbers.js";
import { endOf, slid, withStart, withStop } from "../region.js";
import { followDrags, setText } from "./dom.js";
import { WaveformView } from "./waveform.js";

const MIN_CLOSE_UP_SECONDS = 0.002;
const MAX_CLOSE_UP_SECONDS = 20;
const ZOOM = 4;
const STEPS_ACROSS = 200; // presses of an arrow key, to cross the close-up
const MIN_GAP_SECONDS = 0.002;

/**
 * Chooses a region, by two fields and by two handles on the whole waveform. While a handle has the focus,
 * a close-up of the waveform around it covers the card's plot, and dragging that moves the handle finely.
 */
export class Trimmer {
  #refs;
  #limit;
  #onChoose;
  #overview;
  #closeUp;
  #region = null;
  #edge = null; // "start" or "stop", while the close-up is shown
  #closeUpSeconds = 1;

  /** `onChoose(region, gesture)` is called on a release or a key, with a gesture as `Store.update` takes. */
  constructor(refs, limit, onChoose) {
    this.#refs = refs;
    this.#limit = limit;
    this.#onChoose = onChoose;
    this.#overview = new WaveformView(refs.waveform);
    this.#closeUp = new WaveformView(refs.closeUpWaveform);

    refs.start.addEventListener("change", () =>
      this.#choose(withStart(this.#region, refs.start.valueAsNumber || 0, limit)),
    );
    refs.stop.addEventListener("change", () =>
      this.#choose(withStop(this.#region, refs.stop.valueAsNumber || Infinity, limit)),
    );
    for (const edge of ["start", "stop"]) this.#connectHandle(edge);
    this.#connectDrag(refs.selection, (region, share) =>
      slid(region, hundredths(region.start + share(refs.waveform) * region.sound.duration), limit),
    );
    this.#connectDrag(refs.closeUpWaveform, (region, share) =>
      this.#moved(region, this.#edge, -share(refs.closeUp) * this.#closeUpSeconds, this.#closeUpSeconds),
    );
    refs.closeUp.addEventListener("mousedown", (event) => event.preventDefault()); // the handle keeps the focus
    refs.zoomIn.addEventListener("click", () => this.#zoom(1 / ZOOM));
    refs.zoomOut.addEventListener("click", () => this.#zoom(ZOOM));
  }

  show(region) {
    const refs = this.#refs;
    const { duration } = region.sound;
    if (region.sound !== this.#region?.sound) {
      this.#closeUpSeconds = clamp(duration / 20, MIN_CLOSE_UP_SECONDS, MAX_CLOSE_UP_SECONDS);
      this.#overview.show(region.sound, 0, duration);
    }
    this.#region = region;
    for (const edge of ["start", "stop"]) {
      const time = timeOf(region, edge);
      refs[edge].value = edge === "stop" && region.stop === null ? Number(time.toFixed(3)) : time;
      refs.overview.style.setProperty(`--${edge}`, `${(100 * time) / duration}%`);
      refs[`${edge}Handle`].setAttribute("aria-valuenow", time);
      refs[`${edge}Handle`].setAttribute("aria-valuemax", duration);
    }
    setText(refs.length, `of ${duration < 100 ? hundredths(duration) : Math.round(duration)} s`);
    setText(
      refs.regionAbout,
      duration > this.#limit ? `Morphs up to ${this.#limit} s: slide to choose.` : "",
    );
    refs.closeUp.hidden = !this.#edge;
    if (!this.#edge) return;
    const middle = timeOf(region, this.#edge);
    refs.closeUp.dataset.edge = this.#edge;
    this.#closeUp.show(region.sound, middle - this.#closeUpSeconds / 2, middle + this.#closeUpSeconds / 2);
  }

  #choose(region, gesture) {
    this.show(region);
    this.#onChoose(region, gesture);
  }

  #connectHandle(edge) {
    const handle = this.#refs[`${edge}Handle`];
    const showCloseUp = (shown) => {
      this.#edge = shown;
      this.show(this.#region);
    };
    handle.addEventListener("pointerdown", () => handle.focus());
    handle.addEventListener("focus", () => showCloseUp(edge));
    handle.addEventListener("blur", () => showCloseUp(null));
    this.#connectDrag(handle, (region, share) => {
      const { duration } = region.sound;
      return this.#moved(region, edge, share(this.#refs.waveform) * duration, duration);
    });
    handle.addEventListener("keydown", (event) => {
      const steps = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
      const zoom = { ArrowUp: 1 / ZOOM, ArrowDown: ZOOM }[event.key];
      if (event.key === "Escape") handle.blur();
      if (!steps && !zoom) return;
      event.preventDefault();
      if (zoom) return this.#zoom(zoom);
      const seconds = (steps * (event.shiftKey ? 20 : 1) * this.#closeUpSeconds) / STEPS_ACROSS;
      this.#choose(this.#moved(this.#region, edge, seconds, this.#closeUpSeconds), "trim");
    });
  }

  /** `change(region, share)` returns the dragged region. `share(element)` is the drag over its width. */
  #connectDrag(element, change) {
    let began = null;
    followDrags(element, {
      onStart: (event) => (began = { x: event.clientX, region: this.#region }),
      onMove: (event) =>
        this.show(change(began.region, (over) => (event.clientX - began.x) / over.clientWidth)),
      onEnd: () => this.#region !== began.region && this.#choose(this.#region),
    });
  }

  /** Move one edge, but not past the other. It lands on a round time, as fine as a view of `span` needs. */
  #moved(region, edge, seconds, span) {
    const grid = 10 ** Math.floor(Math.log10(span / STEPS_ACROSS));
    const time = grid * Math.round((timeOf(region, edge) + seconds) / grid);
    if (edge === "start")
      return withStart(region, Math.min(time, endOf(region) - MIN_GAP_SECONDS), this.#limit);
    return withStop(region, Math.max(time, region.start + MIN_GAP_SECONDS), this.#limit);
  }

  #zoom(factor) {
    this.#closeUpSeconds = clamp(factor * this.#closeUpSeconds, MIN_CLOSE_UP_SECONDS, MAX_CLOSE_UP_SECONDS);
    this.show(this.#region);
  }
}

const timeOf = (region, edge) => (edge === "start" ? region.start : endOf(region));
