import { isUpload } from "./server/sounds.js";

/** How each shell takes a word literally, and the words that it takes so without help. */
export const SHELLS = {
  sh: { plain: /^[\w./:,-]+$/, quote: (word) => `'${word.replaceAll("'", "'\\''")}'` },
  // A comma makes an array, and typographic quotes count as quotes.
  PowerShell: { plain: /^[\w./:-]+$/, quote: (word) => `'${word.replace(/['‘’‚‛]/g, "$&$&")}'` },
  // A percent sign is expanded even inside quotes. No file on Windows has a quote in its name.
  cmd: { plain: /^[\w./:-]+$/, quote: (word) => `"${word.replaceAll('"', "").replaceAll("%", '"^%"')}"` },
};

/** List the phrases of the command line that renders a spec with some more options, for one of `SHELLS`. */
export function command({ source, target, beta, p, mode, fit }, { alpha, ...others }, shell) {
  const { plain, quote } = SHELLS[shell];
  const quoted = (word) => (plain.test(word) ? word : quote(word));
  const files = [source, target].map(({ sound }) => pathOf(sound));
  const output = ["morph.wav", "morph-2.wav", "morph-3.wav"].find((name) => !files.includes(name));
  const regions = { "source-region": regionOf(source), "target-region": regionOf(target) };
  const flags = Object.entries({ alpha, beta, p, mode, fit, ...regions, ...others })
    .filter(([, value]) => value !== null)
    .map(([name, value]) => `--${name} ${quoted(value === Infinity ? "inf" : `${value}`)}`);
  return ["otinterp render", ...files.map(quoted), `-o ${output}`, ...flags];
}

const regionOf = ({ start, stop }) => (start || stop ? `${start}:${stop ?? ""}` : null);

function pathOf(sound) {
  if (!isUpload(sound)) return `assets/${sound.name}`;
  return sound.name.startsWith("-") ? `./${sound.name}` : sound.name; // or it would be read as an option
}
