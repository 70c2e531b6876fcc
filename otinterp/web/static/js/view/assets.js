import { url } from "../server/api.js";
import { createElement } from "./dom.js";

/** Fetch static/html/NAME.html as text. */
export async function loadMarkup(name) {
  const response = await fetch(url(`static/html/${name}.html`));
  if (!response.ok) throw new Error(`the server failed (status ${response.status})`);
  return response.text();
}

/** Add static/css/NAME.css to the page. Resolves once it applies, or has failed. */
export function loadStyle(name) {
  return new Promise((resolve) => {
    const href = url(`static/css/${name}.css`);
    document.head.append(
      createElement("link", { rel: "stylesheet", href, onload: resolve, onerror: resolve }),
    );
  });
}
