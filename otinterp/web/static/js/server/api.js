// Requests to the page's routes. Each fails with a RequestError, unless its signal aborts it.
import { connection } from "./connection.js";

export const url = (path) => new URL(`../../../${path}`, import.meta.url).href;

/** A failed request. `gone` is a token that the server lacks. A `transient` error is worth a retry. */
export class RequestError extends Error {
  constructor({ error, gone = null, busy = false }) {
    super(error);
    this.gone = gone;
    this.transient = busy;
  }
}

function lostConnection() {
  connection.report({ online: false });
  return new RequestError({ error: "the connection is lost", busy: true });
}

/** Make the error for a failed response, which may come from a proxy and not from the server. */
function errorFrom(status, text) {
  if (text.startsWith('{"error"')) return new RequestError(JSON.parse(text));
  if (status >= 502) return lostConnection();
  return new RequestError({ error: `the server failed (status ${status})` });
}

/** Send a message, or GET if there is none, and resolve to `read(response)`. */
export async function request(path, message, signal, read) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: toJson(message) };
  try {
    const response = await fetch(url(path), { signal, ...(message && post) });
    if (!response.ok) throw errorFrom(response.status, await response.text());
    const body = await read(response);
    signal?.throwIfAborted();
    return body;
  } catch (error) {
    throw error instanceof RequestError || error.name === "AbortError" ? error : lostConnection();
  }
}

const toJson = (message) => JSON.stringify(message, (_, value) => (value === Infinity ? "inf" : value));

export const json = (path, message, signal) => request(path, message, signal, (response) => response.json());

/** Fetch a binary packet (packets.py). Resolves to its header, with the bytes after it as `data`. */
export const packet = (path, message, signal) =>
  request(path, message, signal, async (response) => {
    const bytes = await response.arrayBuffer();
    const end = 4 + new DataView(bytes).getUint32(0, true);
    return { ...JSON.parse(new TextDecoder().decode(bytes.slice(4, end))), data: bytes.slice(end) };
  });

/** Fetch the result of long work. `onProgress` gets the fraction done, or null while the work is queued. */
export const streamed = (path, message, signal, onProgress) =>
  request(path, message, signal, async (response) => {
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const events = (rest + chunk.value).split("\n\n");
      rest = events.pop();
      for (const event of events.map((text) => JSON.parse(text.slice("data:".length)))) {
        signal?.throwIfAborted();
        if (event.error) throw new RequestError(event);
        if (event.result) return event.result;
        onProgress(event.progress);
      }
    }
    throw lostConnection();
  });

/** Call `attempt` once a second until it succeeds, or fails with an error that is not transient. */
export async function withRetries(attempt, signal) {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!error.transient) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, 1000));
    signal?.throwIfAborted();
  }
}

/** Send a file to a route, and resolve to its JSON response. fetch() cannot report an upload's progress. */
export async function putFile(path, file, signal, onProgress) {
  await checkReadable(file);
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    const put = new XMLHttpRequest();
    put.open("PUT", url(`${path}?${new URLSearchParams({ name: file.name })}`));
    put.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
    put.onload = () => {
      if (put.status === 200) resolve(JSON.parse(put.responseText));
      else reject(errorFrom(put.status, put.responseText));
    };
    put.onerror = () => reject(lostConnection());
    put.onabort = () => reject(signal?.reason ?? lostConnection());
    signal?.addEventListener("abort", () => put.abort());
    put.send(file);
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
