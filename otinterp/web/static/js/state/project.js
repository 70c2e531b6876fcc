// Project files, which the server reads and writes (project_routes.py).
import { putFile, request, streamed, withRetries } from "../server/api.js";
import { adopt, specMessage, withSounds } from "../server/sounds.js";
import { VALUES, amountsIn, pick, regionsIn } from "./document.js";

export const isProject = (file) => file.name.toLowerCase().endsWith(".otinterp");

/** Have the server write a document as a project. Resolves to the {token, name} of that export. */
export function saveProject(state, modes) {
  const { blend, tab } = state;
  const message = () => ({
    morph: specMessage({
      ...pick(state, ["source", "target", ...VALUES]),
      ...amountsIn(state, modes[state.mode]),
    }),
    blend: blend && specMessage(blend),
    current: blend && tab === "blend" ? "blend" : "morph",
  });
  return withSounds(regionsIn(state), () => streamed("project", message(), null, () => {}));
}

/** Resolve to the changes that make a document into the project in a file. */
export async function openProject(file, { projectBytes }, onProgress) {
  if (file.size > projectBytes) throw new Error(`${file.name} is over the limit of ${projectBytes / 1e6} MB`);
  const { morph, blend, current, sounds } = await withRetries(() =>
    putFile("project", file, null, onProgress),
  );
  const adopted = new Map();

  async function regionOf({ sound: key, name, start, stop }) {
    if (!adopted.has(key)) {
      const bytes = await request(`sounds/${sounds[key].token}`, null, null, (response) => response.blob());
      adopted.set(key, adopt(new File([bytes], name), sounds[key]));
    }
    return { sound: adopted.get(key), start, stop };
  }

  const changes = { blend: blend && { ...blend, sounds: [] }, tab: current };
  for (const each of blend?.sounds ?? []) changes.blend.sounds.push(await regionOf(each));
  if (!morph) return changes;
  for (const name of VALUES) changes[name] = morph[name] === "inf" ? Infinity : morph[name];
  return {
    ...changes,
    source: await regionOf(morph.source),
    target: await regionOf(morph.target),
    displaced: {},
  };
}
