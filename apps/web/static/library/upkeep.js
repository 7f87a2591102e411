// Renaming a song, and correcting its genre. Each resolves to null if the user backs out.

import { api } from "../api.js";
import { ask } from "../dialog.js";

// `save` takes the place of the plain request.
export function renameSong(song, save) {
  // A name that is not touched goes on following the file.
  const changed = (value, before) => (value === before ? null : value);
  return ask({
    title: "Rename",
    text: "The file is left as it is. An empty name goes back to the file's own.",
    fields: { Title: song.title, Artist: song.artist },
    confirm: "Rename",
    async act(title, artist) {
      const json = { title: changed(title, song.title), artist: changed(artist, song.artist) };
      return save ? save(json).then(() => song) : api(`songs/${song.id}`, { method: "PATCH", json });
    },
  });
}

export const correctGenre = (song, genre) =>
  ask({
    title: "Correct the genre",
    text: "Any name will do. An empty one goes back to the file's tag, or to the guess.",
    fields: { Genre: genre ?? "" },
    confirm: "Change",
    act: (name) => api(`songs/${song.id}`, { method: "PATCH", json: { genre: name } }),
  });
