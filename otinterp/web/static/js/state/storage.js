// The document and its sound files in IndexedDB, so that a reload loses nothing.
import { fileOf, isUpload, remember } from "../server/sounds.js";
import { firstDocument, regionsIn } from "./document.js";

const VERSION = 1;
const DOCUMENT = "document"; // every other key is the id of a sound, and holds its file
const OPEN_TIMEOUT_MS = 4000;
const SAVE_DELAY_MS = 100;

const settled = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = request.oncomplete = () => resolve(request.result);
    request.onerror = request.onabort = () => reject(request.error);
  });

/** Open the browser's storage. Resolves to null if it is refused, or was written by a newer page. */
export async function openStorage() {
  try {
    const request = indexedDB.open("otinterp", VERSION);
    request.onupgradeneeded = () => request.result.createObjectStore("page");
    const timeout = new Promise((resolve) => setTimeout(resolve, OPEN_TIMEOUT_MS, null));
    return await Promise.race([settled(request), timeout]);
  } catch {
    return null;
  }
}

/** Resolve to the stored document, or to null if there is none that this page can use. */
export async function restore(database, setup) {
  try {
    const records = database.transaction("page").objectStore("page");
    const stored = await settled(records.get(DOCUMENT));
    if (!stored || !(stored.mode in setup.modes) || !setup.fits.includes(stored.fit)) return null;
    for (const { sound } of regionsIn(stored).filter((region) => isUpload(region.sound))) {
      const file = await settled(records.get(sound.id));
      if (!file) return null;
      remember(sound, file);
    }
    return { ...firstDocument(setup), ...stored };
  } catch {
    return null;
  }
}

/** Store every change from now on, and tell `onResult` whether each attempt succeeded. */
export function keepStored(database, store, onResult) {
  let timer = null;
  const write = () => {
    timer = null;
    save(database, store.state).then(
      () => onResult(true),
      () => onResult(false),
    );
  };
  store.watch(() => (timer ??= setTimeout(write, SAVE_DELAY_MS)));
}

/** Write the document and its files in one transaction, so that two windows cannot mix theirs. */
async function save(database, state) {
  const transaction = database.transaction("page", "readwrite");
  const records = transaction.objectStore("page");
  const uploads = regionsIn(state)
    .map(({ sound }) => sound)
    .filter(isUpload);
  const keys = await settled(records.getAllKeys());
  for (const key of keys) if (!uploads.some(({ id }) => id === key)) records.delete(key);
  for (const sound of uploads) if (!keys.includes(sound.id)) records.put(fileOf(sound), sound.id);
  records.put(state, DOCUMENT);
  await settled(transaction);
}
