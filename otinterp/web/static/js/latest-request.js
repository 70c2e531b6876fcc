/** Gives abort signals, each of which aborts the one before, so that a late response is never used. */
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
