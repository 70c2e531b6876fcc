import { loadMarkup, loadStyle } from "./assets.js";
import { createElement, refsIn } from "./dom.js";
import { focusedByKeyboard } from "./focus.js";

/** Show a button for each of `tabs`, and the panel of `page.tab`, as in WAI-ARIA's tabs pattern. */
export function showTabs(refs, page, tabs) {
  const all = [{ name: "morph", title: "Morph" }, ...tabs].map(({ name, title }, i) => {
    const button = createElement("button", { id: `${name}-tab`, onclick: () => page.showTab(name) }, title);
    const panel = i ? createElement("div", { id: `${name}-panel`, className: "panel" }) : refs.morphPanel;
    button.setAttribute("role", "tab");
    button.setAttribute("aria-controls", panel.id);
    panel.setAttribute("role", "tabpanel");
    panel.setAttribute("aria-labelledby", button.id);
    return { name, button, panel, started: i === 0 };
  });
  refs.tabs.append(...all.map(({ button }) => button));
  refs.tabs.hidden = !tabs.length;
  refs.morphPanel.after(...all.slice(1).map(({ panel }) => panel));

  refs.tabs.addEventListener("keydown", (event) => {
    const now = all.findIndex(({ name }) => name === page.tab);
    const next = { ArrowLeft: now - 1, ArrowRight: (now + 1) % all.length, Home: 0, End: -1 }[event.key];
    if (next === undefined || !focusedByKeyboard()) return;
    event.preventDefault();
    page.showTab(all.at(next).name);
    all.at(next).button.focus();
  });

  async function start(tab) {
    const { name, panel } = tab;
    tab.started = true;
    try {
      const loading = [import(`../tabs/${name}.js`), loadMarkup(name), loadStyle(name)];
      const [script, markup] = await Promise.all(loading);
      panel.innerHTML = markup;
      await script.start({ ...refsIn(panel), panel }, page);
    } catch (error) {
      tab.started = false;
      const message = `This tab could not be loaded: ${error.message}`;
      panel.replaceChildren(createElement("p", { className: "error", role: "alert" }, message));
    }
  }

  function render() {
    for (const tab of all) {
      const shown = tab.name === page.tab;
      tab.button.setAttribute("aria-selected", shown);
      tab.button.tabIndex = shown ? 0 : -1;
      tab.panel.hidden = !shown;
      if (shown && !tab.started) start(tab);
    }
  }

  page.watch(render);
  render();
}
