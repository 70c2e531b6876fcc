/** Hands out abort signals, each of which cancels the one before: a late answer never wins. */
export class LatestRequest {
  #controller = new AbortController();

  renew() {
    this.cancel();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }

  cancel() {
    this.#controller.abort();
  }
}
