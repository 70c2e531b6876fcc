/** List the phrases of the command line that renders a spec at an alpha, quoted for a POSIX shell. */
export function command(spec, alpha) {
  const { source, target, beta, p, mode, fit } = spec;
  const files = [source, target].map(({ sound }) => (sound.file ? sound.name : `assets/${sound.name}`));
  const output = ["morph.wav", "morph-2.wav", "morph-3.wav"].find((name) => !files.includes(name));
  const options = {
    alpha,
    beta,
    p,
    mode,
    fit,
    "source-region": regionOf(source),
    "target-region": regionOf(target),
  };
  const flags = Object.entries(options)
    .filter(([, value]) => value !== null)
    .map(([name, value]) => `--${name} ${value === Infinity ? "inf" : value}`);
  return ["otinterp render", ...files.map(quoted), `-o ${output}`, ...flags];
}

const regionOf = ({ start, stop }) => (start || stop ? `${start}:${stop ?? ""}` : null);

function quoted(name) {
  const path = name.startsWith("-") ? `./${name}` : name; // or it would be read as an option
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}
