import { isProject } from "../state/project.js";

/**
 * Files dropped on an input replace its sound. Two dropped at once, anywhere, fill both.
 * A project is opened, wherever it is dropped. Another tab listens for "drop" on its own elements.
 */
export function acceptDrops(page, openProject) {
  const { inputs } = page;
  const sides = Object.keys(inputs);
  const carriesFiles = (event) => event.dataTransfer.types.includes("Files");
  // A drop that misses both still goes to the nearer side, or the browser would leave the page for it.
  const sideOf = (event) =>
    event.target.closest?.("#source, #target")?.id ?? sides[Number(event.clientX > innerWidth / 2)];
  const highlight = (side) => {
    for (const each of sides) document.getElementById(each).classList.toggle("dropping", each === side);
  };

  addEventListener("dragover", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    highlight(sideOf(event));
  });
  addEventListener("dragleave", () => highlight(null));
  addEventListener("drop", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    highlight(null);
    const { files } = event.dataTransfer;
    if (files.length && isProject(files[0])) return openProject(files[0]);
    if (page.tab !== "morph") return;
    if (files.length > 1) sides.forEach((side, i) => inputs[side].load(files[i]));
    else if (files.length) inputs[sideOf(event)].load(files[0]);
  });
}
