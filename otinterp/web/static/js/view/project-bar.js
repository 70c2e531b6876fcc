import { firstDocument } from "../state/document.js";
import { openProject, saveProject } from "../state/project.js";
import { keepStored } from "../state/storage.js";
import { download, setText, showProgress } from "./dom.js";

const NOT_STORED = "This browser is not keeping your work. Save a project to keep it.";

/** Connect undo and redo, project files, and starting afresh. Returns a function that opens a project. */
export function showProjectBar(refs, { store, setup }, database) {
  async function withProgress(work) {
    setText(refs.projectError, null);
    showProgress(refs.projectProgress, null);
    try {
      await work((fraction) => showProgress(refs.projectProgress, fraction));
    } catch (error) {
      setText(refs.projectError, error.message);
      refs.projectError.scrollIntoView({ block: "nearest" });
    }
    showProgress(refs.projectProgress, undefined);
  }

  const open = (file) =>
    withProgress(async (onProgress) => store.update(await openProject(file, setup.limits, onProgress)));

  refs.undo.addEventListener("click", () => store.undo());
  refs.redo.addEventListener("click", () => store.redo());
  refs.afresh.addEventListener("click", () => store.update(firstDocument(setup)));
  refs.saveProject.addEventListener("click", () =>
    withProgress(async () => download(await saveProject(store.state, setup.modes))),
  );
  refs.openProject.addEventListener("click", () => refs.projectFile.click());
  refs.projectFile.addEventListener("change", () => {
    if (refs.projectFile.files.length) open(refs.projectFile.files[0]);
    refs.projectFile.value = "";
  });

  addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key)) return;
    if (event.target.matches("[type=number], [type=text], [type=search]")) return; // they undo their typing
    event.preventDefault();
    if (key === "y" || event.shiftKey) store.redo();
    else store.undo();
  });

  const render = () => {
    refs.undo.setAttribute("aria-disabled", !store.canUndo); // `disabled` would drop the focus
    refs.redo.setAttribute("aria-disabled", !store.canRedo);
  };
  store.watch(render);
  render();
  const showStored = (stored) => setText(refs.storageAbout, stored ? null : NOT_STORED);
  if (database) keepStored(database, store, showStored);
  else showStored(false);
  return open;
}
