// The tabs after Morph. To add one, list it here and write three files under static/:
//
//   html/NAME.html    its markup, with a `data-ref` on each element that the script needs
//   css/NAME.css      its styles, inside `#otinterp .page { ... }`
//   js/tabs/NAME.js   which exports `start(refs, page)`
//
// They are fetched when the tab is first shown. `refs` has the `data-ref` elements by name, and `panel`,
// which holds them. `page` is the `Page` of page.js. A tab's routes are a group in web/route_groups.py.
// view/pad.js is an XY pad, and keyboard/sampler.js lets the keys play a tab's own sound.

/** Each is {name, title}. */
export const TABS = [
  { name: "blend", title: "Blend" },
  { name: "library", title: "Library" },
  { name: "notes", title: "Notes" },
  { name: "transfer", title: "Transfer" },
];
