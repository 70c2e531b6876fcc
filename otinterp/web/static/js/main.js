// Builds the page and connects its parts.
import { Instrument } from "./instrument.js";
import { json, patiently, url } from "./server/api.js";
import { startHeartbeat } from "./server/heartbeat.js";
import { discard } from "./server/sounds.js";
import { showCurve } from "./view/curve.js";
import { make, partsOf, press } from "./view/dom.js";
import { acceptDrops } from "./view/drops.js";
import { showExports } from "./view/exports.js";
import { Input } from "./view/input.js";
import { listenToKeys } from "./view/keys.js";
import { showPlan } from "./view/plan.js";
import { firstRegion } from "./view/region.js";
import { Settings } from "./view/settings.js";
import { showStage } from "./view/stage.js";
import { showStatus } from "./view/status.js";
import { showTransport } from "./view/transport.js";

const STYLES = ["theme", "controls", "sliders", "layout", "stage", "alpha", "narrow"];

export async function start(element) {
  const [setup, html] = await Promise.all([
    patiently(() => json("setup")),
    fetch(url("static/page.html")).then((response) => response.text()),
    ...STYLES.map(loadStyle),
  ]);
  // Nothing below waits, so no control can be used before it is connected.
  element.innerHTML = html;
  const parts = partsOf(element);
  const context = new AudioContext({ sampleRate: setup.rate });
  const instrument = new Instrument(context);
  const settings = new Settings(parts, setup);
  const [source, target] = ["source", "target"].map((side, alpha) => {
    parts[side].append(parts.inputTemplate.content.cloneNode(true));
    parts[side].querySelector("h2").textContent = parts[side].ariaLabel;
    return new Input(parts[side], alpha, context, setup);
  });

  showStage(parts, instrument, setup.axis);
  showCurve(parts, instrument);
  showTransport(parts, instrument);
  showStatus(parts, instrument);
  showPlan(parts, instrument, setup.axis);
  showExports(parts, instrument, setup.limits);
  acceptDrops({ source, target });
  listenToKeys(instrument, parts.alpha);
  playOneAtATime(instrument.player, [source, target]);
  connectRecipe(parts, instrument, { source, target, settings }, setup);
  startHeartbeat(() => instrument.player.playing || !document.hidden);
}

/** Solve whenever an input or a setting changes, beginning with the first example. */
function connectRecipe(parts, instrument, { source, target, settings }, { examples, limits }) {
  const buttons = examples.map(({ title, about }) => make("button", { title: about }, title));
  parts.examples.append(...buttons);

  function solve() {
    const uses = (input, sound) => input.region.sound === sound;
    examples.forEach((example, i) =>
      press(buttons[i], uses(source, example.source) && uses(target, example.target)),
    );
    instrument.solver.solve({ source: source.region, target: target.region, ...settings.value });
  }

  function load(example) {
    for (const input of [source, target]) discard(input.region?.sound);
    source.set(firstRegion(example.source, limits.seconds));
    target.set(firstRegion(example.target, limits.seconds));
    settings.value = example.settings;
    instrument.setAlpha(example.alpha);
    solve();
  }

  for (const part of [source, target, settings]) part.watch(solve);
  instrument.solver.watch(() => instrument.solver.morph && (settings.grid = instrument.solver.morph));
  parts.swap.addEventListener("click", () => {
    const regions = [source.region, target.region];
    source.set(regions[1]);
    target.set(regions[0]);
    solve();
  });
  buttons.forEach((button, i) =>
    button.addEventListener("click", () => {
      load(examples[i]);
      instrument.playOnceSolved();
    }),
  );
  load(examples[0]);
}

/** A preview silences the morph and the other preview, and a recording silences them all. */
function playOneAtATime(main, inputs) {
  const players = [main, ...inputs.map((input) => input.preview)];
  const silence = (spared) =>
    players.filter((each) => each !== spared && each.playing).forEach((each) => each.pause());
  for (const player of players) player.watch(() => player.playing && silence(player));
  for (const input of inputs) input.onRecord = silence;
}

function loadStyle(name) {
  return new Promise((resolve) => {
    const href = url(`static/css/${name}.css`);
    document.head.append(make("link", { rel: "stylesheet", href, onload: resolve, onerror: resolve }));
  });
}
