// A sound is {token, name, duration}, and an upload also keeps its `file`, so that it can be sent
// again if the server deletes it. A region is {sound, start, stop}, with no `stop` for all of it.
import { lostConnection, withRetries, errorFrom, url } from "./api.js";

const uploads = new Set();

export const uploadTokens = () => [...uploads].map((sound) => sound.token);

export async function upload(file, signal, onProgress) {
  const sound = {
    file,
    name: file.name,
    ...(await withRetries(() => send(file, signal, onProgress), signal)),
  };
  uploads.add(sound);
  return sound;
}

/** Let the server delete a sound that is no longer in use. */
export function discard(sound) {
  if (uploads.delete(sound)) remove(sound);
}

function remove(sound) {
  fetch(url(`sounds/${sound.token}`), { method: "DELETE", keepalive: true }).catch(() => {
    // The server deletes unused files by itself, only later.
  });
}

addEventListener("pagehide", () => uploads.forEach(remove));

/** Make a request about some regions, first sending again any sound that the server has deleted. */
export function withSounds(regions, attempt, signal) {
  return withRetries(async () => {
    for (let resent = 0; ; resent++) {
      const tokens = regions.map((region) => region.sound.token);
      try {
        return await attempt();
      } catch (error) {
        const sound = regions[tokens.indexOf(error.gone)]?.sound;
        if (!sound?.file || resent > regions.length) throw error;
        if (sound.token === error.gone) sound.token = (await send(sound.file, signal)).token;
      }
    }
  }, signal);
}

export const regionMessage = ({ sound, start, stop }) => ({
  sound: sound.token,
  name: sound.name,
  start,
  stop,
});

export const specMessage = (spec) => ({
  ...spec,
  source: regionMessage(spec.source),
  target: regionMessage(spec.target),
});

// fetch() cannot report an upload's progress.
async function send(file, signal, onProgress) {
  await checkReadable(file);
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("PUT", url(`sounds?${new URLSearchParams({ name: file.name })}`));
    request.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
    request.onload = () => {
      if (request.status === 200) resolve(JSON.parse(request.responseText));
      else reject(errorFrom(request.status, request.responseText));
    };
    request.onerror = () => reject(lostConnection());
    request.onabort = () => reject(signal?.reason ?? lostConnection());
    signal?.addEventListener("abort", () => request.abort());
    request.send(file);
  });
}

// Sending a folder, or a file that has moved, fails just as a lost connection does.
async function checkReadable(file) {
  try {
    await (file.size ? file.slice(0, 1) : file).arrayBuffer();
  } catch {
    throw new Error(`${file.name} cannot be read: it is a folder, or it has moved or changed`);
  }
}
