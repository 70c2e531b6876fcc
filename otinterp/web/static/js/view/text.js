// The page's descriptions of settings, and its formatting of quantities.

const AUDIBLE_OCTAVES = 10;

export const FIT_DESCRIPTIONS = {
  auto: "Chosen from the two sounds' lengths and onsets.",
  pad: "The shorter sound is followed by silence.",
  trim: "The longer sound is cut.",
  loop: "The shorter sound repeats.",
  stretch: "Starts meet and ends meet, at a tempo in between.",
  align: "As stretch, and each onset meets its counterpart.",
};

export const modeTitle = (mode) => `${mode[0].toUpperCase()}${mode.slice(1)} mode`;

const twoDigits = (x) => Number(x.toPrecision(2));

export const hertz = (hz) => (twoDigits(hz) < 1000 ? `${twoDigits(hz)} Hz` : `${twoDigits(hz / 1000)} kHz`);

export const span = (s) => (twoDigits(s) < 1 ? `${twoDigits(1000 * s)} ms` : `${twoDigits(s)} s`);

export function interval(octaves) {
  const [count, unit] = octaves >= 2 ? [octaves, "octave"] : [12 * octaves, "semitone"];
  const rounded = twoDigits(Number(count.toFixed(2)));
  return `${rounded} ${unit}${rounded === 1 ? "" : "s"}`;
}

export function clock(seconds) {
  const tenths = Math.round(10 * seconds);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

/** Return a warning if padding leaves most of a morph's longer sound paired with silence, or else null. */
export function aboutPadding({ spec: { source, target, fit }, capabilities }) {
  const lengths = [source, target].map(({ sound, start, stop }) => (stop ?? sound.duration) - start);
  const [shorter, longer] = [Math.min(...lengths), Math.max(...lengths)];
  const paddingMatters = capabilities.uses_transport && !capabilities.keeps_source_timing;
  if (fit !== "pad" || !paddingMatters || longer < 2 * shorter) return null;
  return `Only the first ${span(shorter)} of ${span(longer)} has two sounds to morph. Try loop or stretch.`;
}

/** Describe beta in hertz. Energy moves up to `reachHz` at beta 1, and that grows as the square root. */
export function aboutBeta(beta, reachHz, rate) {
  if (beta === Infinity) return "All energy moves, however far.";
  const reach = reachHz * Math.sqrt(beta);
  if (reach >= rate / 2) return `Energy moves across all ${hertz(rate / 2)}, and hardly fades.`;
  return `Energy moves up to about ${hertz(reach)}; the rest fades.`;
}

/** Describe beta in a mode that moves whole notes, by up to `reachOctaves` at beta 1. */
export function aboutNotesBeta(beta, reachOctaves) {
  const reach = reachOctaves * Math.sqrt(beta);
  if (reach > AUDIBLE_OCTAVES) return "Notes and noise move, however far.";
  return `Notes move up to ${interval(reach)}; the rest fades.`;
}

/** Describe p in a mode that moves whole onsets. */
export function aboutOnsetsP(p, hopSeconds, fit) {
  if (fit === "align") return "Under align all onsets meet, whatever p is.";
  if (p === Infinity) return "Onsets move any distance in time to meet.";
  if (p === 0) return "Onsets stay where the fit puts them.";
  return `Onsets move up to ${span(p * hopSeconds)} to meet.`;
}

export function aboutP(p, hopSeconds) {
  if (p === Infinity) return "Energy moves any distance in time.";
  if (p === 0) return "Energy moves 0 ms in time, so rhythms stay sharp.";
  return `Energy moves up to ${span(p * hopSeconds)} earlier or later.`;
}
