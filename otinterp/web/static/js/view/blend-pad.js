import { TINTS } from "../blend-session.js";
import { cornersOf, pathThrough, positionOf, tourOf, weightsAt } from "../corners.js";
import { css, tint } from "./colours.js";
import { everyFrame, setPressed, setText } from "./dom.js";
import { Pad } from "./pad.js";

const HINTS = {
  moving: "Drag the point, or use the arrow keys.",
  drawing: "Drag to draw. Or move by the arrow keys, and press Enter.",
};

/** Connect the Blend tab's pad, and the buttons for its path. `onShares` gets each sound's percentage. */
export function showBlendPad(refs, session, onShares) {
  let drawn = null; // the positions so far, while a path is being drawn
  let lastPath = null; // so that touching the pad does not lose a drawing
  let shown = {};
  const count = () => session.blend.sounds.length;

  const pad = new Pad(refs.pad, {
    label: "Blend",
    onStart: () => (drawn &&= []),
    onMove: (position) => {
      drawn?.push(positionOf(weightsAt(position, count())));
      session.moveTo(position, "pad");
      render();
    },
    onEnd: finishDrawing,
  });

  function follow(path, gesture) {
    session.set({ path }, gesture);
    session.seek(0);
    session.player.play();
  }

  function finishDrawing() {
    const path = drawn && pathThrough(drawn, count());
    drawn = null;
    if (path) follow(path, "pad");
    render();
  }

  refs.draw.addEventListener("click", () => {
    if (drawn) return finishDrawing();
    drawn = [positionOf(session.weights)];
    pad.focus();
    render();
  });
  refs.pad.addEventListener("keydown", ({ key }) => key === "Enter" && finishDrawing());
  refs.tour.addEventListener("click", () => follow(tourOf(count())));
  refs.usePath.addEventListener("click", () => {
    if (session.blend.path) session.set({ weights: session.weights, path: null });
    else session.set({ path: lastPath?.[0].length === count() ? lastPath : tourOf(count()) });
  });

  function showPoint() {
    const { weights, blend } = session;
    if (`${weights}` === `${shown.weights}` && blend.sounds === shown.sounds) return;
    shown = { weights, sounds: blend.sounds };
    const total = weights.reduce((sum, weight) => sum + weight);
    const shares = weights.map((weight) => `${Math.round((100 * weight) / total)}%`);
    const described = blend.sounds.map(({ sound }, i) => `${shares[i]} ${sound.name}`);
    pad.showPoint(positionOf(weights), described.join(", "));
    onShares(shares);
  }

  function render() {
    const { sounds, path } = session.blend;
    const corners = cornersOf(count());
    if (sounds !== shown.sounds) {
      pad.showOutline(corners);
      pad.showMarks(
        sounds.map(({ sound }, i) => ({ ...corners[i], label: sound.name, colour: css(tint(TINTS[i])) })),
      );
    }
    lastPath = path ?? lastPath;
    pad.showPath(drawn ?? path?.map(positionOf));
    setPressed(refs.draw, Boolean(drawn));
    setPressed(refs.usePath, Boolean(path));
    setText(refs.padHint, drawn ? HINTS.drawing : HINTS.moving);
    showPoint();
  }

  session.store.watchFields(["blend"], render);
  everyFrame(showPoint); // along a path, the point follows the playhead
}
