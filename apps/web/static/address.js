// An address is #view/part/part?option=value, so that every view survives a reload.

import { el } from "./common.js";

export function address() {
  const [path, query] = location.hash.slice(1).split("?");
  const [view, ...parts] = path.split("/");
  return { view, parts, options: new URLSearchParams(query) };
}

// Records the state of the present view, with no new step in the history.
export function recordOptions(options) {
  const query = new URLSearchParams(Object.entries(options).filter(([, value]) => value));
  history.replaceState(null, "", location.hash.split("?")[0] + (query.size ? `?${query}` : ""));
}

// The link in the header leads back to the song that was open.
export const recordSong = (hash) => (document.querySelector("nav [data-view=song]").href = hash);

export const songLink = (song) => el("a", { href: `#song/${song.id}` }, song.title);
