// Builds the page and connects its controls.
import { StallDetector } from "./audio/stall-detector.js";
import { Page } from "./page.js";
import { json, withRetries } from "./server/api.js";
import { startHeartbeat } from "./server/heartbeat.js";
import { discard } from "./server/sounds.js";
import { Session } from "./session.js";
import { TABS } from "./tabs/index.js";
import { loadMarkup, loadStyle } from "./view/assets.js";
import { showCurve } from "./view/curve.js";
import { createElement, refsIn, setPressed } from "./view/dom.js";
import { acceptDrops } from "./view/drops.js";
import { showExports } from "./view/exports.js";
import { InputCard } from "./view/input-card.js";
import { listenToKeys } from "./view/keys.js";
import { showPlan } from "./view/plan.js";
import { firstRegion } from "./view/region.js";
import { SettingsForm } from "./view/settings-form.js";
import { showMorphCard } from "./view/morph-card.js";
import { showStatus } from "./view/status.js";
import { showPlayback } from "./view/playback.js";
import { showTabs } from "./view/tabs.js";

const STYLES = ["theme", "controls", "sliders", "layout", "cards", "alpha", "narrow"];

export async function start(element) {
  const [setup, html] = await Promise.all([
    withRetries(() => json("setup")),
    loadMarkup("page"),
    ...STYLES.map(loadStyle),
  ]);
  // Nothing below waits, so no control can be used before it is connected.
  element.innerHTML = html;
  const refs = refsIn(element);
  const page = new Page(setup);
  const { context } = page;
  const session = new Session(context, setup);
  const settings = new SettingsForm(refs, setup);
  const [source, target] = ["source", "target"].map((side, alpha) => {
    refs[side].append(refs.inputTemplate.content.cloneNode(true));
    refs[side].querySelector("h2").textContent = refs[side].ariaLabel;
    return new InputCard(refs[side], alpha, context, setup);
  });
  page.inputs = { source, target };
  for (const player of [session.player, source.preview, target.preview]) page.addPlayer(player);
  for (const input of [source, target]) input.onRecord = () => page.pauseAll();

  showMorphCard(refs, session, setup.axis);
  showCurve(refs, session);
  showPlayback(refs, session);
  showStatus(refs, session, new StallDetector(context, page.players));
  showPlan(refs, session, setup.axis);
  showExports(refs, session, setup.limits);
  acceptDrops(page);
  listenToKeys(page, session, refs.alpha);
  connectSolving(refs, session, { source, target, settings }, setup);
  showTabs(refs, page, TABS);
  startHeartbeat(() => session.player.playing || !document.hidden);
}

/** Solve whenever an input or a setting changes, beginning with the first example. */
function connectSolving(refs, session, { source, target, settings }, { examples, limits }) {
  const buttons = examples.map(({ title, about }) => createElement("button", { title: about }, title));
  refs.examples.append(...buttons);

  function solve() {
    const uses = (input, sound) => input.region.sound === sound;
    examples.forEach((example, i) =>
      setPressed(buttons[i], uses(source, example.source) && uses(target, example.target)),
    );
    session.client.solve({ source: source.region, target: target.region, ...settings.value });
  }

  function load(example) {
    for (const input of [source, target]) discard(input.region?.sound);
    source.set(firstRegion(example.source, limits.seconds));
    target.set(firstRegion(example.target, limits.seconds));
    settings.value = example.settings;
    session.setAlpha(example.alpha);
    solve();
  }

  for (const each of [source, target, settings]) each.watch(solve);
  session.client.watch(() => session.client.morph && (settings.stft = session.client.morph));
  refs.swap.addEventListener("click", () => {
    const regions = [source.region, target.region];
    source.set(regions[1]);
    target.set(regions[0]);
    solve();
  });
  buttons.forEach((button, i) =>
    button.addEventListener("click", () => {
      load(examples[i]);
      session.playOnceSolved();
    }),
  );
  load(examples[0]);
}
