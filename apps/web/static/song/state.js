// The song that is open. Whatever shows a part of it listens here for changes.

import { notesBetween } from "../music.js";

// `chosen` holds the ids of the selected notes, and `passage` is {start, end} in seconds of the file.
export const open = { song: null, sheet: null, picture: null, job: null, chosen: [], passage: null };

const listeners = [];

export const onChange = (names, listener) => listeners.push({ names, listener });

export function change(parts) {
  Object.assign(open, parts);
  for (const { names, listener } of listeners) if (names.some((name) => name in parts)) listener();
}

export const chosenNotes = () => open.sheet?.notes.filter((note) => open.chosen.includes(note.id)) ?? [];

// The chosen notes, unless they only came with a passage. One wrong note in a chorus can then be dragged alone.
export function pickedIds() {
  const { sheet, passage, chosen } = open;
  const inPassage = sheet && passage ? notesBetween(sheet, passage.start, passage.end) : [];
  return chosen.length > 1 && chosen.length === inPassage.length && chosen[0] === inPassage[0].id
    ? []
    : chosen;
}
