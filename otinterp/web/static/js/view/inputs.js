import { withOwnSound } from "../state/document.js";
import { InputCard } from "./input-card.js";

/** Fill two elements with cards that show and change the document's source and target. Returns the cards. */
export function showInputs(elements, page) {
  const { store } = page;
  return ["source", "target"].map((side, alpha) => {
    const card = new InputCard(elements[alpha], alpha, page, {
      onLoad: (region) => store.update(withOwnSound(store.state, side, region)),
      onTrim: (region, gesture) => store.update({ [side]: region }, gesture),
    });
    store.watchFields([side], (state) => card.show(state[side]));
    return card;
  });
}
