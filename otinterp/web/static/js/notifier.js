/** Something that others can watch for changes. */
export class Notifier {
  #watchers = [];

  watch(watcher) {
    this.#watchers.push(watcher);
  }

  notify() {
    for (const watcher of this.#watchers) watcher();
  }
}
