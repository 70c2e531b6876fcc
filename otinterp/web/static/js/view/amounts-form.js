import { alphaAt, isCurve } from "../alpha.js";
import { clamp } from "../numbers.js";
import { withValues } from "../state/document.js";
import { refsIn, setText } from "./dom.js";
import { modeTitle } from "./text.js";

const AMOUNTS = {
  pitch: "At 0 the source's notes, at 1 the target's",
  timbre: "At 0 the source's tone, at 1 the target's",
  timing: "At 0 the source's rhythm and length, at 1 the target's",
};
const USUAL_TEMPO = 120;
export const MIN_SECONDS = 0.05;

const secondsPerBar = (tempo) => (4 * 60) / tempo;

/** Connect the fold that frees pitch, timbre and timing from alpha, and sets the length. */
export function showAmounts(refs, session, { store, setup }) {
  const set = (values, gesture) => store.update(withValues(store.state, values), gesture);

  const rows = Object.entries(AMOUNTS).map(([name, about]) => {
    const element = refs.amountTemplate.content.firstElementChild.cloneNode(true);
    const row = refsIn(element);
    refs.amountRows.append(element);
    Object.assign(row.label, { textContent: name, htmlFor: `${name}-amount` });
    Object.assign(row.amount, { id: `${name}-amount`, title: about });
    row.follows.setAttribute("aria-label", `${name} follows alpha`);
    row.amount.addEventListener("input", () => set({ [name]: row.amount.valueAsNumber }, name));
    row.follows.addEventListener("change", () =>
      set({ [name]: row.follows.checked ? null : row.amount.valueAsNumber }),
    );
    return { name, ...row };
  });

  function setLength(count, tempo) {
    const seconds = count * (tempo ? secondsPerBar(tempo) : 1);
    set({ duration: count > 0 ? clamp(seconds, MIN_SECONDS, setup.limits.outputSeconds) : null, tempo });
    renderLength();
  }

  refs.duration.addEventListener("change", () => setLength(refs.duration.valueAsNumber, store.state.tempo));
  refs.tempo.addEventListener("change", () =>
    setLength(refs.duration.valueAsNumber, clamp(refs.tempo.valueAsNumber || USUAL_TEMPO, 20, 999)),
  );
  refs.unit.addEventListener("change", () =>
    set({ tempo: refs.unit.value === "bars" ? refs.tempo.valueAsNumber || USUAL_TEMPO : null }),
  );

  function renderLength() {
    const { duration, tempo } = store.state;
    refs.duration.value = duration ? Number((duration / (tempo ? secondsPerBar(tempo) : 1)).toFixed(4)) : "";
    refs.unit.value = tempo ? "bars" : "seconds";
    refs.tempoField.hidden = !tempo;
    if (tempo) refs.tempo.value = tempo;
  }

  function render() {
    const { state } = store;
    for (const { name, amount, amountValue, follows } of rows) {
      const value = state[name] ?? state.alpha;
      amount.value = alphaAt(value, 0.5);
      amount.style.setProperty("--share", amount.value);
      follows.checked = state[name] === null;
      setText(amountValue, isCurve(value) ? "curve" : value.toFixed(2));
    }
    const { morph } = session.client;
    const unable = Boolean(morph) && !morph.capabilities.supports_amounts;
    const inUse = [...Object.keys(AMOUNTS), "duration"].filter((name) => state[name] !== null);
    refs.amountFields.disabled = unable;
    setText(
      refs.amountsAbout,
      unable ? `${modeTitle(morph.mode)} has only alpha. Choose auto or layers.` : null,
    );
    setText(refs.amountsInUse, inUse.length && !unable ? `· ${inUse.join(", ")} set` : null);
  }

  store.watchFields(["duration", "tempo"], renderLength);
  store.watchFields(["alpha", "duration", ...Object.keys(AMOUNTS)], render);
  session.client.watch(render);
}
