import { isProject } from "../state/project.js";

/**
 * A file that is dropped goes to the nearest of the tab's `page.cards`, and several fill them in order.
 * A project is opened, wherever it is dropped. A tab with no cards listens for "drop" on its own elements.
 */
export function acceptDrops(page, openProject) {
  const cards = () => page.cards[page.tab] ?? [];
  const carriesFiles = (event) => event.dataTransfer.types.includes("Files");
  const highlight = (chosen) => {
    for (const card of cards()) card.element.classList.toggle("dropping", card === chosen);
  };

  function nearestCard({ target, clientX, clientY }) {
    const distances = cards().map(({ element }) => {
      const { x, y, width, height } = element.getBoundingClientRect();
      return element.contains(target) ? 0 : Math.hypot(x + width / 2 - clientX, y + height / 2 - clientY);
    });
    return cards()[distances.indexOf(Math.min(...distances))];
  }

  addEventListener("dragover", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    highlight(nearestCard(event));
  });
  addEventListener("dragleave", () => highlight(null));
  addEventListener("drop", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault(); // or the browser would leave the page for the file
    highlight(null);
    const { files } = event.dataTransfer;
    if (files.length > 1) cards().forEach((card, i) => files[i] && card.load(files[i]));
    else if (files.length && isProject(files[0])) openProject(files[0]);
    else if (files.length) nearestCard(event)?.load(files[0]);
  });
}
