// Removing a song, and bringing it back with all that the user had made of it.

import { api } from "../api.js";
import { $, button, count, el, soft } from "../common.js";
import { ask } from "../dialog.js";
import { attempt, offer } from "../offers.js";
import { libraryChanged } from "./changes.js";

/** @typedef {Song & {user_data: UserData, removed: number}} RemovedSong */

/** What a user made of a song, such as "its corrections and 2 confirmed hums". @param {UserData | null} data */
export function describeUserData(data) {
  const parts = [
    data?.corrections && "its corrections",
    data?.hums && count(data.hums, "confirmed hum"),
    data?.names && "the name that you gave it",
    data?.genre && "the genre that you gave it",
    data?.decisions && "what you decided about its versions",
  ];
  return new Intl.ListFormat("en-GB").format(parts.filter((part) => typeof part === "string"));
}

/** @param {Named} song */
async function restore(song) {
  await api(`removed/${song.id}`, { method: "POST" });
  libraryChanged();
}

/**
 * Asks first, and then offers to undo it.
 * @param {Song} song
 * @returns {Promise<HTMLElement | null>} If it is gone, a row to take its place in the list.
 */
export async function removeSong(song) {
  const notice = $("library-notice");
  let removed = null;
  await attempt(notice, async () => {
    const made = describeUserData((await api(`songs/${song.id}/user-data`)).user_data);
    const file = song.uploaded ? "" : " Its file stays where it is.";
    removed = await ask({
      title: `Remove ${song.title}?`,
      text: `${made ? `With it you remove ${made}. ` : ""}You can bring it back from Removed.${file}`,
      confirm: "Remove",
      act: () => api(`songs/${song.id}?keep=true`, { method: "DELETE" }),
    });
  });
  if (!removed) return null;
  const row = el("li", { className: "gone offer" });
  offer(row, `${song.title} was removed.`, { Undo: () => restore(song) });
  return row;
}

export const showRemoved = () =>
  attempt($("removed-notice"), async () => {
    /** @type {{songs: RemovedSong[]}} */
    const { songs } = await api("removed");
    $("removed-status").textContent = songs.length
      ? `${count(songs.length, "song")}, which no search finds.`
      : "None. A song that you remove waits here, in case you want it back.";
    $("removed").replaceChildren(...songs.map(removedRow));
  });

/** @param {RemovedSong} song */
function removedRow(song) {
  const made = describeUserData(song.user_data);
  const notice = $("removed-notice");
  async function bringBack() {
    await restore(song);
    offer(notice, `${song.title} is back in the library.`);
    notice.focus();
  }
  async function forget() {
    const lost = [made && `You lose ${made}.`, song.uploaded && "The library's copy of the file is deleted."];
    const forgotten = await ask({
      title: `Delete ${song.title} for good?`,
      text: [...lost, "This cannot be undone."].filter(Boolean).join(" "),
      confirm: "Delete",
      act: () => api(`removed/${song.id}`, { method: "DELETE" }),
    });
    if (!forgotten) return;
    await showRemoved();
    $("removed-title").focus();
  }
  /** @type {(label: string, act: () => unknown) => HTMLElement} */
  const action = (label, act) =>
    button(label, () => attempt(notice, act), { className: "link", "aria-label": `${label} ${song.title}` });
  const about = [
    song.artist,
    `removed on ${new Date(song.removed * 1000).toLocaleDateString()}`,
    made && `with ${made}`,
  ];
  return el(
    "li",
    {},
    el("div", {}, el("p", { className: "title" }, song.title), soft(about.filter(Boolean).join(" · "))),
    el("p", { className: "actions" }, action("Bring back", bringBack), action("Delete", forget)),
  );
}
