// The song that is open. Whatever shows a part of it listens here for changes.

import { notesBetween } from "../music.js";
import { passageOf } from "./passage.js";

// `chosen` holds the ids of the selected notes. `stretch` is what the user selected, in seconds of the file, and
// `passage` is its bars, which follow from it.
export const open = {
  song: null,
  sheet: null,
  picture: null,
  job: null,
  chosen: [],
  stretch: null,
  passage: null,
};

// A few beats can be looped, though the passage is their whole bars.
export const looped = () => (open.stretch?.exact ? open.stretch : open.passage);

const listeners = [];

export const onChange = (names, listener) => listeners.push({ names, listener });

export function change(parts) {
  Object.assign(open, parts);
  if ("sheet" in parts || "stretch" in parts)
    parts.passage = open.passage = passageOf(open.sheet, open.stretch);
  for (const { names, listener } of listeners) if (names.some((name) => name in parts)) listener();
}

export const chosenNotes = () => open.sheet?.notes.filter((note) => open.chosen.includes(note.id)) ?? [];

// The chosen notes, unless they only came with a passage. One wrong note in a chorus can then be dragged alone.
export function pickedIds() {
  const [{ sheet, chosen }, passage] = [open, looped()];
  const inPassage = sheet && passage ? notesBetween(sheet, passage.start, passage.end) : [];
  return chosen.length > 1 && chosen.length === inPassage.length && chosen[0] === inPassage[0].id
    ? []
    : chosen;
}
