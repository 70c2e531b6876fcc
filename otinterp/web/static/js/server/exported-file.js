import { request, streamed } from "./api.js";

/** Have a route make a sound, and resolve to it as a File, which an input's card can load. */
export async function exportedFile(path, message, name, signal, onProgress = () => {}) {
  const { token } = await streamed(path, message, signal, onProgress);
  return new File([await request(`exports/${token}`, null, signal, (response) => response.blob())], name);
}
