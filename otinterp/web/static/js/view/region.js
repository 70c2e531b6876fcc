import { clamp, hundredths } from "../numbers.js";
import { setText } from "./dom.js";

const MIN_SECONDS = 0.1;

/** Return the region that a new sound starts with: all of it from `start`, or as much as the limit allows. */
export const firstRegion = (sound, limit, start = 0) => ({
  sound,
  start,
  stop: sound.duration - start > limit ? start + limit : null,
});

/** Connect the two fields and the slider that choose a region. Returns a function that shows one. */
export function regionChooser(refs, limit, onChoose) {
  let region = null;
  const end = () => region.stop ?? region.sound.duration;

  function chosen(start, stop) {
    const { sound } = region;
    const toTheEnd = hundredths(stop) >= hundredths(sound.duration) && sound.duration - start <= limit;
    return { sound, start: hundredths(start), stop: toTheEnd ? null : hundredths(stop) };
  }

  /** Move the region to a start, at its present length if there is room. */
  const slid = (start) => chosen(start, Math.min(start + end() - region.start, region.sound.duration));

  refs.start.addEventListener("change", () => {
    const start = hundredths(
      clamp(refs.start.valueAsNumber || 0, 0, Math.max(0, region.sound.duration - MIN_SECONDS)),
    );
    const keepsItsEnd = region.sound.duration <= limit && start + MIN_SECONDS <= end();
    onChoose(keepsItsEnd ? chosen(start, end()) : slid(start));
  });
  refs.stop.addEventListener("change", () => {
    const stop = hundredths(
      Math.min(Math.max(refs.stop.valueAsNumber || Infinity, MIN_SECONDS), region.sound.duration),
    );
    onChoose(chosen(clamp(region.start, Math.max(0, stop - limit), Math.max(0, stop - MIN_SECONDS)), stop));
  });
  refs.regionSlider.addEventListener("input", () => showFields(slid(refs.regionSlider.valueAsNumber)));
  refs.regionSlider.addEventListener("change", () => onChoose(slid(refs.regionSlider.valueAsNumber)));

  function showFields({ sound, start, stop }) {
    refs.start.value = start;
    refs.stop.value = hundredths(stop ?? sound.duration);
  }

  return (shown) => {
    region = shown;
    const { duration } = region.sound;
    const length = end() - region.start;
    showFields(region);
    Object.assign(refs.regionSlider, {
      max: duration - length,
      value: region.start,
      disabled: length >= duration,
    });
    refs.regionSlider.style.setProperty("--share", length / duration);
    setText(refs.length, `of ${duration < 100 ? hundredths(duration) : Math.round(duration)} s`);
    setText(refs.regionAbout, duration > limit ? `Morphs up to ${limit} s: slide to choose.` : "");
  };
}
