import { clamp, hundredths } from "../numbers.js";
import { say } from "./dom.js";

const SHORTEST = 0.1; // seconds

/** The region that a new sound starts with: all of it, or as much as the limit allows. */
export const firstRegion = (sound, limit) => ({
  sound,
  start: 0,
  stop: sound.duration > limit ? limit : null,
});

/** The two fields and the strip that choose a region. Returns a function that shows one. */
export function regionChooser(parts, limit, onChoose) {
  let region = null;
  const end = () => region.stop ?? region.sound.duration;

  function chosen(start, stop) {
    const { sound } = region;
    const toTheEnd = hundredths(stop) >= hundredths(sound.duration) && sound.duration - start <= limit;
    return { sound, start: hundredths(start), stop: toTheEnd ? null : hundredths(stop) };
  }

  /** The region moved to a start, at its present length if there is room. */
  const slid = (start) => chosen(start, Math.min(start + end() - region.start, region.sound.duration));

  parts.start.addEventListener("change", () => {
    const start = hundredths(
      clamp(parts.start.valueAsNumber || 0, 0, Math.max(0, region.sound.duration - SHORTEST)),
    );
    const keepsItsEnd = region.sound.duration <= limit && start + SHORTEST <= end();
    onChoose(keepsItsEnd ? chosen(start, end()) : slid(start));
  });
  parts.stop.addEventListener("change", () => {
    const stop = hundredths(
      Math.min(Math.max(parts.stop.valueAsNumber || Infinity, SHORTEST), region.sound.duration),
    );
    onChoose(chosen(clamp(region.start, Math.max(0, stop - limit), Math.max(0, stop - SHORTEST)), stop));
  });
  parts.strip.addEventListener("input", () => showFields(slid(parts.strip.valueAsNumber)));
  parts.strip.addEventListener("change", () => onChoose(slid(parts.strip.valueAsNumber)));

  function showFields({ sound, start, stop }) {
    parts.start.value = start;
    parts.stop.value = hundredths(stop ?? sound.duration);
  }

  return (shown) => {
    region = shown;
    const { duration } = region.sound;
    const length = end() - region.start;
    showFields(region);
    Object.assign(parts.strip, { max: duration - length, value: region.start, disabled: length >= duration });
    parts.strip.style.setProperty("--share", length / duration);
    say(parts.length, `of ${duration < 100 ? hundredths(duration) : Math.round(duration)} s`);
    say(parts.regionAbout, duration > limit ? `Morphs up to ${limit} s: slide to choose.` : "");
  };
}
