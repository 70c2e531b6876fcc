// The address names the example, if one is in use, and each value that differs from its or the default.
import { VALUES, exampleIn, withExample, withValues } from "./document.js";

const NAMES = ["example", "tab", ...VALUES];
const WRITE_DELAY_MS = 350; // Safari refuses more than 100 changes in 30 s

const textOf = (value) => (value === Infinity ? "inf" : `${value ?? ""}`);

/** Return the document's parameters, as an object of strings. */
export function parametersOf(state, { defaults, examples }) {
  const example = exampleIn(state, examples);
  const base = example?.values ?? defaults;
  const changed = VALUES.filter((name) => textOf(state[name]) !== textOf(base[name]));
  return {
    ...(state.tab !== "morph" && { tab: state.tab }),
    ...(example && { example: example.name }),
    ...Object.fromEntries(changed.map((name) => [name, textOf(state[name])])),
  };
}

/**
 * Return the `changes` that a query asks of a document, and the names of any `refused` parameters.
 * There are none if it has no parameters of the page's, or is the document's own, as after a reload.
 */
export function readQuery(query, state, setup) {
  const given = new URLSearchParams(query);
  const own = parametersOf(state, setup);
  const tab = given.has("tab") ? { tab: given.get("tab") } : {};
  const names = NAMES.filter((name) => name !== "tab");
  if (
    !names.some((name) => given.has(name)) ||
    names.every((name) => given.get(name) === (own[name] ?? null))
  )
    return { changes: tab, refused: [] };

  const example = setup.examples.find(({ name }) => name === given.get("example"));
  const parse = parsers(setup);
  const parsed = VALUES.filter((name) => given.has(name)).map((name) => [name, parse[name](given.get(name))]);
  const values = Object.fromEntries(parsed.filter(([, value]) => value !== undefined));
  const refused = names.filter((name) => given.has(name) && !(name === "example" ? example : name in values));
  const base = example ? withExample(state, example) : { ...setup.defaults, displaced: {} };
  return { changes: { ...base, ...withValues(base, values), tab: "morph", ...tab }, refused };
}

/** Keep the address in step with the store from now on. Parameters that are not the page's stay. */
export function followInAddress(store, setup) {
  let timer = null;
  const write = () => {
    timer = null;
    const address = new URL(location.href);
    for (const name of NAMES) address.searchParams.delete(name);
    for (const entry of Object.entries(parametersOf(store.state, setup))) address.searchParams.set(...entry);
    address.search = address.search.replaceAll("%2C", ",");
    if (address.href !== location.href) history.replaceState(history.state, "", address);
  };
  store.watch(() => (timer ??= setTimeout(write, WRITE_DELAY_MS)));
}

/** Return a function for each value, which gives undefined for text that it refuses. */
function parsers({ modes, fits, limits }) {
  const number = (isValid) => (text) => {
    const value = text === "inf" ? Infinity : Number(text.trim() || NaN);
    return isValid(value) ? value : undefined;
  };
  const oneOf = (names) => (text) => names.find((name) => name === text);
  const optional = (parse) => (text) => (text === "" ? null : parse(text));
  const curve = (text) => {
    const points = text.split(",").map(number((x) => x >= 0 && x <= 1));
    if (points.includes(undefined) || points.length > limits.curvePoints) return undefined;
    return points.length > 1 ? points : points[0];
  };
  return {
    beta: number((x) => x > 0),
    p: number((x) => x >= 0 && x === Math.round(x)),
    mode: oneOf(Object.keys(modes)),
    fit: oneOf(fits),
    alpha: curve,
    pitch: optional(curve),
    timbre: optional(curve),
    timing: optional(curve),
    duration: optional(number((x) => x > 0 && x <= limits.outputSeconds)),
    tempo: optional(number((x) => x > 0 && x <= 1000)),
  };
}
