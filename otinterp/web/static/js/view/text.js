// How the page puts settings and quantities into words.

export const MODES = {
  spectral: "Energy slides from one spectrum to the other. Suits any pair.",
  pitch: "Partials glide to their counterparts, so a note stays a note.",
  timbre: "The source keeps its tune and rhythm, in the target’s tone.",
  crossfade: "Nothing moves: one sound fades as the other grows.",
  paper: "Paper mode is on, under Advanced.",
};

export const FITS = {
  pad: "The shorter sound is followed by silence.",
  trim: "The longer sound is cut.",
  loop: "The shorter sound repeats.",
  stretch: "Starts meet and ends meet, at a tempo in between.",
  align: "As stretch, and each onset meets its counterpart.",
};

const twoDigits = (x) => Number(x.toPrecision(2));

export const hertz = (hz) => (twoDigits(hz) < 1000 ? `${twoDigits(hz)} Hz` : `${twoDigits(hz / 1000)} kHz`);

export const span = (s) => (twoDigits(s) < 1 ? `${twoDigits(1000 * s)} ms` : `${twoDigits(s)} s`);

export function clock(seconds) {
  const tenths = Math.round(10 * seconds);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

/** A warning if padding leaves most of the longer sound with no partner, or else nothing. */
export function aboutPadding({ source, target, mode, fit }) {
  const lengths = [source, target].map(({ sound, start, stop }) => (stop ?? sound.duration) - start);
  const [shorter, longer] = [Math.min(...lengths), Math.max(...lengths)];
  if (fit !== "pad" || !["spectral", "pitch"].includes(mode) || longer < 2 * shorter) return null;
  return `Only the first ${span(shorter)} of ${span(longer)} has two sounds to morph. Try loop or stretch.`;
}

export function aboutBeta(beta, rate) {
  if (beta === Infinity) return "All energy moves, however far.";
  const reach = 8000 * Math.sqrt(beta);
  if (reach >= rate / 2) return `Energy moves across all ${hertz(rate / 2)}, and hardly fades.`;
  return `Energy moves up to about ${hertz(reach)}; the rest fades.`;
}

export function aboutP(p, frameSeconds) {
  if (p === Infinity) return "Energy moves any distance in time.";
  if (p === 0) return "Energy moves 0 ms in time, so rhythms stay sharp.";
  return `Energy moves up to ${span(p * frameSeconds)} earlier or later.`;
}
