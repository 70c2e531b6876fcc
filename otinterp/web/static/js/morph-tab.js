// Connects the Morph tab's controls to the store and the session.
import { MorphSession } from "./morph-session.js";
import { SETTINGS, exampleIn, pick, withExample } from "./state/document.js";
import { showAmounts } from "./view/amounts-form.js";
import { showCommandLine } from "./view/command-line.js";
import { showCurve } from "./view/curve.js";
import { createElement, setPressed } from "./view/dom.js";
import { showDownloads } from "./view/downloads.js";
import { showInputs } from "./view/inputs.js";
import { listenToArrows, listenToSpace } from "./view/keys.js";
import { showMorphCard } from "./view/morph-card.js";
import { showPlan } from "./view/plan.js";
import { showPlayback } from "./view/playback.js";
import { showSettings } from "./view/settings-form.js";
import { showStatus } from "./view/status.js";

export function startMorphTab(refs, page) {
  const { setup, store } = page;
  const session = new MorphSession(page);
  showSounds(refs, page);
  showExamples(refs, page, session);
  showMorphCard(refs, session, setup.axis);
  showCurve(refs, session);
  showPlayback(refs, session);
  showStatus(refs, session, page.stallDetector);
  showSettings(refs, session, page);
  showAmounts(refs, session, page);
  showPlan(refs, session, setup.axis);
  showCommandLine(refs, session, showDownloads(refs, session));
  refs.steps.max = setup.limits.steps;
  refs.cycles.max = setup.limits.cycles;
  listenToSpace(page, "morph", () => session.togglePlay());
  listenToArrows(page, session, refs.alpha);
  page.instruments.morph = session.instrument;

  const solved = ["source", "target", ...SETTINGS];
  store.watchFields(solved, (state) =>
    session.client.solve({ ...pick(state, solved), fit: setup.modes[state.mode].fixed_fit ?? state.fit }),
  );
}

function showSounds(refs, page) {
  const { store } = page;
  page.cards.morph = showInputs([refs.source, refs.target], page);
  [page.inputs.source, page.inputs.target] = page.cards.morph;
  refs.swap.addEventListener("click", () =>
    store.update({ source: store.state.target, target: store.state.source }),
  );
}

function showExamples(refs, { setup, store, inputs }, session) {
  for (const example of setup.examples) {
    const button = createElement("button", { title: example.about }, example.title);
    refs.examples.append(button);
    button.addEventListener("click", () => {
      for (const card of Object.values(inputs)) card.cancelUpload();
      store.update(withExample(store.state, example));
      session.playOnceSolved();
    });
    store.watchFields(["source", "target"], (state) =>
      setPressed(button, exampleIn(state, setup.examples) === example),
    );
  }
}
