// Connects the Blend tab's controls to the store and the session.
import { BlendSession, TINTS } from "../blend-session.js";
import { clamp } from "../numbers.js";
import { blendOf } from "../state/document.js";
import { MIN_SECONDS } from "../view/amounts-form.js";
import { showBlendPad } from "../view/blend-pad.js";
import { css, tint } from "../view/colours.js";
import { createElement, setPressed, setText } from "../view/dom.js";
import { showDownloads } from "../view/downloads.js";
import { InputCard } from "../view/input-card.js";
import { listenToSpace } from "../view/keys.js";
import { showMorphCard } from "../view/morph-card.js";
import { showPlayButtons } from "../view/playback.js";
import { showStatus } from "../view/status.js";

export function start(refs, page) {
  const { setup, store } = page;
  const session = new BlendSession(page);
  // The example joins the document only once it is seen, or every project would hold its sounds.
  store.watchFields(["tab", "blend"], ({ tab, blend }) => {
    if (tab === "blend" && !blend) store.amend({ blend: session.blend });
  });
  page.instruments.blend = session.instrument;

  const showShares = showCorners(refs, page, session);
  showExamples(refs, page, session);
  showBlendPad(refs, session, showShares);
  showMorphCard(refs, session, setup.axis);
  showPlayButtons(refs, session);
  showStatus(refs, session, page.stallDetector);
  showDownloads(refs, session);
  listenToSpace(page, "blend", () => session.togglePlay());

  refs.plot.addEventListener("click", ({ offsetX }) => session.seek(offsetX / refs.plot.clientWidth));
  refs.duration.addEventListener("change", () => {
    const seconds = refs.duration.valueAsNumber;
    session.set({ duration: seconds > 0 ? clamp(seconds, MIN_SECONDS, setup.limits.outputSeconds) : null });
    refs.duration.value = session.blend.duration ?? "";
  });
  store.watchFields(["blend"], () => (refs.duration.value = session.blend.duration ?? ""));
  session.client.watch(() => setText(refs.reason, session.client.morph?.reason));
}

/** Make a card for each corner. Returns a function that shows a share on each. */
function showCorners(refs, page, session) {
  const shares = TINTS.map(() => createElement("span", { className: "share" }));
  page.cards.blend = [...refs.corners.querySelectorAll(".input")].map((element, corner) => {
    const set = (region, gesture) => session.setSound(corner, region, gesture);
    const card = new InputCard(element, TINTS[corner], page, { onLoad: set, onTrim: set });
    const remove = createElement(
      "button",
      { className: "remove", ariaLabel: "Remove", title: "Remove" },
      "×",
    );
    remove.addEventListener("click", () => set(null));
    element.querySelector(".heading").append(shares[corner], remove);
    element.style.setProperty("--tint", css(tint(TINTS[corner])));
    page.store.watchFields(["blend"], () => {
      const { sounds } = session.blend;
      remove.hidden = sounds.length < TINTS.length;
      if (card.region !== sounds[corner]) card.show(sounds[corner]);
    });
    return card;
  });
  return (texts) => shares.forEach((share, corner) => setText(share, texts[corner]));
}

function showExamples(refs, { setup, store, cards }, session) {
  const idsOf = (sounds) => `${sounds.map(({ id }) => id)}`;
  for (const example of setup.blendExamples) {
    const button = createElement("button", { title: example.about }, example.title);
    refs.examples.append(button);
    button.addEventListener("click", () => {
      for (const card of cards.blend) card.cancelUpload();
      session.set(blendOf(example));
      session.playOnceSolved();
    });
    store.watchFields(["blend"], () =>
      setPressed(button, idsOf(session.blend.sounds.map(({ sound }) => sound)) === idsOf(example.sounds)),
    );
  }
}
