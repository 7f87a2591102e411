// Renaming and removing a song. Each resolves to the song, or to null if the user backs out.

import { api } from "../api.js";
import { ask } from "../dialog.js";

export function renameSong(song) {
  // A name that is not touched goes on following the file.
  const changed = (value, before) => (value === before ? null : value);
  return ask({
    title: "Rename",
    text: "The file is left as it is. An empty name goes back to the file's own.",
    fields: { Title: song.title, Artist: song.artist },
    confirm: "Rename",
    act(title, artist) {
      const json = { title: changed(title, song.title), artist: changed(artist, song.artist) };
      return api(`songs/${song.id}`, { method: "PATCH", json });
    },
  });
}

export function removeSong(song) {
  const lost = song.corrected
    ? "Your corrections and confirmed hums go with it."
    : "Any confirmed hums go with it.";
  const file =
    song.uploaded && !song.part
      ? "The library's copy of the file is deleted."
      : "Its file stays where it is.";
  return ask({
    title: `Remove ${song.title}?`,
    text: `${lost} ${file}`,
    confirm: "Remove",
    act: () => api(`songs/${song.id}`, { method: "DELETE" }),
  });
}
