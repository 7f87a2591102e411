// Each correction of the notes and chords, whether it comes from a button, a key or the pointer.

import { ask } from "../dialog.js";
import { barAt, beatAt, gridStep, indexAt, snapped } from "../music.js";
import { audition, position } from "../sound/player.js";
import { correct } from "./repeats.js";
import { edit, saveOrThrow } from "./saving.js";
import { change, chosenNotes, open } from "./state.js";

const MIDDLE_C = 60;

// The selection is read at the press, and the notes once the edits before this one are done.
function editChosen(make) {
  const ids = open.chosen;
  const reach = correct({});
  return edit((sheet) => {
    const notes = sheet.notes.filter((note) => ids.includes(note.id));
    const present = notes.map((note) => note.id);
    return notes.length ? { ...make(notes, present, sheet), ...reach } : null;
  });
}

export async function move({ semitones = 0, seconds = 0 }) {
  await editChosen((_, ids) => ({ op: "move", ids, semitones, seconds }));
  if (semitones && chosenNotes().length === 1) audition(chosenNotes()[0].midi);
}

export const nudge = (steps) =>
  editChosen(([first], ids, sheet) => ({ op: "move", ids, seconds: steps * gridStep(sheet, first.onset) }));

export const stretch = (steps) =>
  editChosen(([note], _, sheet) => ({
    op: "resize",
    id: note.id,
    offset: note.offset + steps * gridStep(sheet, note.offset),
  }));

export const resize = (note, edge) => edit(correct({ op: "resize", id: note.id, ...edge }));

// At the playhead if that is inside the note, and otherwise in the middle.
export function split() {
  const playhead = position();
  return editChosen(([{ id, onset, offset }], _, sheet) => {
    const margin = gridStep(sheet, onset) / 2;
    return {
      op: "split",
      id,
      at: playhead > onset + margin && playhead < offset - margin ? playhead : (onset + offset) / 2,
    };
  });
}

// One note is joined to the next.
export const join = () =>
  editChosen((notes, ids, sheet) => {
    const next = sheet.notes[sheet.notes.indexOf(notes[0]) + 1];
    return { op: "join", ids: ids.length === 1 && next ? [...ids, next.id] : ids };
  });

export const remove = () => editChosen((_, ids) => ({ op: "delete", ids }));

export const toggleSpoken = () =>
  editChosen((notes, ids) => ({ op: "unpitched", ids, on: !notes.every((note) => note.unpitched) }));

// By default after the selected note, or else at the playhead, and at the pitch of the note before.
export async function add(time, pitch) {
  const after = time === undefined ? chosenNotes().at(-1) : undefined;
  time ??= after?.offset ?? position();
  const { id } = open.song;
  const reach = correct({});
  let [known, onset] = [[], 0];
  const failure = await edit((sheet) => {
    known = sheet.notes.map((note) => note.id);
    onset = snapped(sheet, time);
    if (after) return { op: "add", after: after.id, ...reach };
    const before = indexAt(sheet.notes, onset, (note) => note.onset);
    const offset = Math.min(onset + beatAt(sheet, onset).length, sheet.notes[before + 1]?.onset ?? Infinity);
    const midi = pitch ?? sheet.notes[Math.max(before, 0)]?.midi ?? MIDDLE_C;
    return { op: "add", onset, offset: Math.max(offset, onset + gridStep(sheet, onset)), midi, ...reach };
  });
  if (failure || open.song?.id !== id) return;
  const distance = (note) => Math.abs(note.onset - onset);
  const [added] = (open.sheet?.notes ?? [])
    .filter((note) => !known.includes(note.id))
    .sort((a, b) => distance(a) - distance(b));
  if (!added) return;
  change({ chosen: [added.id] });
  audition(added.midi);
}

export function changeChord(time = chosenNotes()[0]?.onset ?? position()) {
  const { sheet } = open;
  const at = Math.max(beatAt(sheet, time).start, 0);
  const bar = barAt(sheet, at);
  const beat = Math.round((at - bar.start) / beatAt(sheet, at).length) + 1;
  const chord = sheet.chords[indexAt(sheet.chords, at, (one) => one.start)];
  return ask({
    title: `Chord from bar ${bar.number}, beat ${beat}`,
    text: `Such as C, F#m, G7, Bb/D or N.C.${sheet.transpose ? ", in the key of the recording" : ""}. Leave it empty for no chord.`,
    fields: { Chord: chord && chord.end > at ? chord.name : "" },
    confirm: "Change",
    async act(typed) {
      const name = typed.replaceAll("♭", "b").replaceAll("♯", "#") || null;
      await saveOrThrow([correct({ op: "chord", at, name }), { op: "chords", show: true }]);
    },
  });
}
