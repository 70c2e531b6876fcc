// Builds the page: what the tabs share, and the Morph tab.
import { startMorphTab } from "./morph-tab.js";
import { Page } from "./page.js";
import { json, url, withRetries } from "./server/api.js";
import { startHeartbeat } from "./server/heartbeat.js";
import { discard, discardAll, isUpload, tokenOf } from "./server/sounds.js";
import { followInAddress, readQuery } from "./state/address.js";
import { firstDocument, regionsIn } from "./state/document.js";
import { openStorage, restore } from "./state/storage.js";
import { Store } from "./state/store.js";
import { TABS } from "./tabs/index.js";
import { loadMarkup, loadStyle } from "./view/assets.js";
import { refsIn, setText } from "./view/dom.js";
import { acceptDrops } from "./view/drops.js";
import { showKeyboard } from "./view/keyboard-view.js";
import { showProjectBar } from "./view/project-bar.js";
import { showTabs } from "./view/tabs.js";

const STYLES = [
  "theme",
  "controls",
  "sliders",
  "layout",
  "cards",
  "alpha",
  "trimmer",
  "keyboard",
  "pad",
  "narrow",
];

export async function start(element) {
  const [setup, html, database] = await Promise.all([
    withRetries(() => json("setup")),
    loadMarkup("page"),
    openStorage(),
    ...STYLES.map(loadStyle),
  ]);
  const stored = database && (await restore(database, setup));

  // Nothing below waits, so no control can be used before it is connected.
  element.innerHTML = html;
  const refs = refsIn(element);
  const store = new Store(stored ?? firstDocument(setup));
  const page = new Page(setup, store, TABS);
  const openProject = showProjectBar(refs, page, database);
  const { changes, refused } = readQuery(location.search, store.state, setup);
  if (stored)
    store.update(changes); // so that Undo brings back the work that a link replaced
  else if (Object.keys(changes).length) store.amend(changes);
  if (refused.length) setText(refs.projectError, `The address has no usable ${refused.join(" or ")}.`);
  followInAddress(store, setup);

  refs.manual.href = url("manual/docs/page.md");
  startMorphTab(refs, page);
  showKeyboard(refs, page);
  showTabs(refs, page, TABS);
  acceptDrops(page, openProject);
  keepUploads(page);
}

/** Keep the document's uploads on the server for as long as the page is in use, and no others. */
function keepUploads({ store, players }) {
  let uploads = [];
  store.watchFields(["source", "target", "blend"], (state) => {
    const sounds = regionsIn(state).map(({ sound }) => sound);
    uploads.filter((sound) => !sounds.includes(sound)).forEach(discard);
    uploads = sounds.filter(isUpload);
  });
  addEventListener("pagehide", discardAll);
  startHeartbeat(
    () => !document.hidden || players.some(({ playing }) => playing),
    () => uploads.map(tokenOf).filter(Boolean),
  );
}
