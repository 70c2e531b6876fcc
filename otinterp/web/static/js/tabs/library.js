// The Library tab: a snippet, the indexed files that it is from, and those that sound like it.
import { Preview } from "../audio/preview.js";
import { LatestRequest } from "../latest-request.js";
import { json, request, withRetries } from "../server/api.js";
import { discard, regionMessage, withSounds } from "../server/sounds.js";
import { refsIn, setPressed, setText, showProgress } from "../view/dom.js";
import { InputCard } from "../view/input-card.js";
import { clock } from "../view/text.js";

const POLL_MS = 500;
const SETTLE_MS = 150; // so that dragging a handle searches once

const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function start(refs, page) {
  const matches = new MatchLists(refs, page);
  let uploaded = null; // the source and the target are the Morph tab's to discard
  const choose = (region) => {
    card.show(region);
    matches.search(region);
  };
  const onLoad = (region) => {
    discard(uploaded);
    uploaded = region.sound;
    choose(region);
  };
  const card = new InputCard(refs.snippet, 0.5, page, { onLoad, onTrim: choose });
  for (const side of ["source", "target"]) {
    refs[side].addEventListener("click", () => choose(page.store.state[side]));
  }
  page.cards.library = [card];

  const scan = new LatestRequest();
  const refresh = async () => {
    if (page.tab !== "library") return scan.cancel();
    const signal = scan.renew();
    try {
      await followScan(refs, signal);
      matches.search(card.region);
    } catch (error) {
      if (!signal.aborted) setText(refs.summary, error.message);
    }
  };
  page.watch(refresh);
  card.show(page.store.state.source);
  refresh();
}

/** Have the server scan its folder, and show the progress until it is done. */
async function followScan(refs, signal) {
  for (let refresh = true; ; refresh = false) {
    const status = await withRetries(() => json("library/status", { refresh }, signal), signal);
    setText(refs.summary, aboutLibrary(status));
    if (status.progress === null) return;
    await wait(POLL_MS);
  }
}

function aboutLibrary({ title, files, skipped, progress, error }) {
  if (progress !== null) {
    return `Indexing ${title}: ${Math.floor(100 * progress)}%. What is indexed so far can be searched.`;
  }
  const unreadable = skipped ? ` ${skipped} could not be read; the server's log names each.` : "";
  return error ?? `${files.toLocaleString("en")} file${files === 1 ? "" : "s"} in ${title}.${unreadable}`;
}

/** The two lists of matches. Each can be heard, or loaded into the Morph tab. */
class MatchLists {
  #refs;
  #page;
  #preview;
  #playing = null; // the button of the match that is heard
  #shown = null;
  #searching = new LatestRequest();
  #loading = new LatestRequest();

  constructor(refs, page) {
    this.#refs = refs;
    this.#page = page;
    this.#preview = new Preview(page.context, "library/preview");
    page.addPlayer(this.#preview);
    this.#preview.watch(() => this.#playing && setPressed(this.#playing, this.#preview.playing));
  }

  search(region) {
    return this.#run(this.#searching, async (signal) => {
      const attempt = () => json("library/search", regionMessage(region), signal);
      let lists = null;
      try {
        await wait(SETTLE_MS);
        lists = await withSounds([region], attempt, signal);
      } finally {
        if (!signal.aborted) this.#show(lists);
      }
    });
  }

  #show(lists) {
    if (JSON.stringify(lists) === this.#shown) return; // so that a scan does not stop a preview
    this.#shown = JSON.stringify(lists);
    this.#preview.pause();
    for (const kind of ["found", "similar"]) {
      this.#refs[kind].replaceChildren(...(lists?.[kind] ?? []).map((match) => this.#row(match)));
    }
    setText(this.#refs.foundNote, lists?.found.length === 0 ? "No indexed file has this snippet." : null);
  }

  #row({ token, name, folder, score, ...place }) {
    const row = this.#refs.matchTemplate.content.cloneNode(true);
    const refs = refsIn(row);
    const region = { sound: { id: token, name }, ...place };
    setText(refs.name, name);
    setText(refs.folder, folder);
    setText(refs.place, `at ${clock(place.start)}`);
    Object.assign(refs.score, { value: score, title: `Score ${score.toFixed(2)}` });
    refs.listen.addEventListener("click", () => this.#togglePreview(refs.listen, region));
    for (const button of row.querySelectorAll("button[value]")) {
      button.addEventListener("click", () => this.#load(button.value, region));
    }
    return row;
  }

  #togglePreview(button, region) {
    const wasPlaying = this.#preview.playing && this.#playing === button;
    this.#preview.pause();
    this.#playing = button;
    if (!wasPlaying) this.#preview.start(region).catch((error) => setText(this.#refs.failure, error.message));
  }

  #load(side, region) {
    const { sound, ...place } = region;
    const read = async (response) => [await response.blob(), response.headers.has("Excerpt")];
    return this.#run(this.#loading, async (signal) => {
      const [blob, isExcerpt] = await request("library/file", regionMessage(region), signal, read);
      const file = new File([blob], isExcerpt ? `${sound.name} at ${place.start} s.wav` : sound.name);
      this.#preview.pause();
      this.#page.showTab("morph");
      this.#page.inputs[side].load(file, isExcerpt ? {} : place);
    });
  }

  /** Run `work(signal)` under the progress bar, in place of the last of its kind, and show its error. */
  async #run(latest, work) {
    const signal = latest.renew();
    setText(this.#refs.failure, null);
    showProgress(this.#refs.busy, null);
    try {
      await work(signal);
    } catch (error) {
      if (!signal.aborted) setText(this.#refs.failure, error.message);
    }
    if (!signal.aborted) showProgress(this.#refs.busy, undefined);
  }
}
