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

export function lostConnection() {
  connection.report({ online: false });
  return new RequestError({ error: "the connection is lost", busy: true });
}

/** Make the error for a failed response, which may come from a proxy and not from the server. */
export function errorFrom(status, text) {
  if (text.startsWith('{"error"')) return new RequestError(JSON.parse(text));
  if (status >= 502) return lostConnection();
  return new RequestError({ error: `the server failed (status ${status})` });
}

async function request(path, message, signal, read) {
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
