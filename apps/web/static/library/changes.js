// Keeping what a view shows true, when songs are added, renamed or removed here or elsewhere.

import { api } from "../api.js";

const changes = new EventTarget();

/** @type {(listener: () => void) => void} */
export const onLibraryChange = (listener) => changes.addEventListener("change", listener);

export const libraryChanged = () => changes.dispatchEvent(new Event("change"));

/**
 * These matches under their songs' present names, without those that have been removed.
 * @template {Named} T
 * @param {T[]} matches
 * @returns {Promise<T[]>}
 */
export async function stillThere(matches) {
  if (!matches.length) return matches;
  /** @type {{songs: Song[]}} */
  const { songs } = await api(`songs?${matches.map(({ id }) => `id=${id}`).join("&")}`);
  return matches.flatMap((match) => {
    const song = songs.find(({ id }) => id === match.id);
    return song ? [{ ...match, title: song.title, artist: song.artist }] : [];
  });
}

// Another tab or the command line may have been at work meanwhile.
document.addEventListener("visibilitychange", () => document.hidden || libraryChanged());
