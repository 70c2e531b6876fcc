// A sound is {id, name, duration}. A region is {sound, start, stop}, with no `stop` for all the rest.
// An example's id is its token on the server. For an upload this module keeps the file and the token,
// and sends the file whenever the server lacks it.
import { putFile, url, withRetries } from "./api.js";

const files = new WeakMap(); // by sound, so that a file lasts as long as the history refers to it
const tokens = new Map(); // by id
const sending = new Map(); // by id: a promise that all requests about one sound wait for

export const isUpload = ({ id }) => id.startsWith("upload-");

export const fileOf = (sound) => files.get(sound);

export const remember = (sound, file) => files.set(sound, file);

export const tokenOf = (sound) => (isUpload(sound) ? tokens.get(sound.id) : sound.id);

/** Make the sound of a file that the server has. */
export function adopt(file, { token, duration }) {
  const sound = { id: `upload-${Math.random().toString(36).slice(2)}`, name: file.name, duration };
  files.set(sound, file);
  tokens.set(sound.id, token);
  return sound;
}

/** Send a file, and resolve to its sound. */
export async function upload(file, signal, onProgress) {
  const sent = await withRetries(() => putFile("sounds", file, signal, onProgress), signal);
  // A copy, since a browser may store only the path of a chosen file, which can then be moved or changed.
  return adopt(new File([await file.arrayBuffer()], file.name), sent);
}

/** Let the server delete a sound that is not in use. It is sent again if it is needed again. */
export function discard(sound) {
  if (!tokens.has(sound?.id)) return;
  fetch(url(`sounds/${tokens.get(sound.id)}`), { method: "DELETE", keepalive: true }).catch(() => {
    // The server deletes unused files by itself, only later.
  });
  tokens.delete(sound.id);
}

export const discardAll = () => [...tokens.keys()].forEach((id) => discard({ id }));

/** Make a request about some regions, first sending any sound that the server lacks. */
export function withSounds(regions, attempt, signal) {
  const sounds = regions.map(({ sound }) => sound);
  return withRetries(async () => {
    for (let resent = 0; ; resent++) {
      await Promise.all(sounds.filter((sound) => !tokenOf(sound)).map(sendAgain));
      signal?.throwIfAborted();
      const used = sounds.map(tokenOf);
      try {
        return await attempt();
      } catch (error) {
        const sound = sounds[used.indexOf(error.gone)];
        if (!sound || !isUpload(sound) || resent > sounds.length) throw error;
        if (tokenOf(sound) === error.gone) tokens.delete(sound.id);
      }
    }
  }, signal);
}

function sendAgain(sound) {
  if (!sending.has(sound.id)) {
    const sent = putFile("sounds", files.get(sound)).then(({ token }) => tokens.set(sound.id, token));
    sending.set(
      sound.id,
      sent.finally(() => sending.delete(sound.id)),
    );
  }
  return sending.get(sound.id);
}

export const regionMessage = ({ sound, start, stop }) => ({
  sound: tokenOf(sound),
  name: sound.name,
  start,
  stop,
});

/** List the regions of a morph's spec, or of a blend's. */
export const regionsOf = (spec) => spec.sounds ?? [spec.source, spec.target];

/** Tell whether a spec, which may be null, has the very regions of another. */
export function sameRegions(spec, other) {
  const [these, those] = [spec ? regionsOf(spec) : [], regionsOf(other)];
  return these.length === those.length && these.every((region, i) => region === those[i]);
}

export const specMessage = (spec) =>
  spec.sounds
    ? { ...spec, sounds: spec.sounds.map(regionMessage) }
    : { ...spec, source: regionMessage(spec.source), target: regionMessage(spec.target) };
