// What is selected: notes to correct, and a passage to loop, print or export.

import { address, recordOptions, recordSong } from "../address.js";
import { $, count } from "../common.js";
import { barAt, heardName, indexAt, isDoubtful, notesBetween } from "../music.js";
import { audition, isPlaying, position, seek } from "../sound/player.js";
import { addressOf } from "./passage.js";
import { change, chosenNotes, looped, onChange, open } from "./state.js";

// Enough to be inside the bar that a time ends.
const INSIDE_SECONDS = 0.01;

export function chooseNote(note, extend = false) {
  const span = [note, ...(extend ? chosenNotes() : [])].map((one) => one.onset);
  const notes = open.sheet.notes.filter(
    (one) => one.onset >= Math.min(...span) && one.onset <= Math.max(...span),
  );
  change({ chosen: notes.map((one) => one.id) });
  if (!isPlaying()) seek(note.onset);
  audition(note.midi);
}

// With no note chosen, the count starts at the playhead.
export function chooseNeighbour(direction, extend) {
  const { notes } = open.sheet;
  const edge = chosenNotes().at(direction > 0 ? -1 : 0);
  const before = indexAt(notes, position() - INSIDE_SECONDS, (note) => note.onset);
  const note = notes[edge ? notes.indexOf(edge) + direction : before + (direction > 0)];
  if (note) chooseNote(note, extend);
}

export function chooseNextDoubtful() {
  const doubtful = open.sheet.notes.filter(isDoubtful);
  const from = chosenNotes().at(-1)?.onset ?? position() - INSIDE_SECONDS;
  chooseNote(doubtful.find((note) => note.onset > from) ?? doubtful[0]);
}

export function selectPassage(start, end, exact = false) {
  change({
    stretch: { start, end, exact },
    chosen: notesBetween(open.sheet, start, end).map((note) => note.id),
  });
}

export const selectStretch = (start, end) => selectPassage(start, end, true);

export function selectBars(one, other) {
  selectPassage(Math.min(one.start, other.start), Math.max(one.end, other.end));
}

export function goToPassage() {
  const passage = looped();
  if (passage && !(isPlaying() && position() >= passage.start && position() < passage.end))
    seek(passage.start);
}

export const selectNothing = () => change({ stretch: null, chosen: [] });

// The first and last bar of the passage, or else of the song.
export function passageBars() {
  const { sheet, passage } = open;
  return passage
    ? [barAt(sheet, passage.start), barAt(sheet, passage.end - INSIDE_SECONDS)]
    : [sheet.bars[0], sheet.bars.at(-1)];
}

// Edge 0 is the first bar, and edge 1 the last. The other gives way if they would cross.
export function setPassageEdge(edge, bar) {
  const bars = passageBars().with(edge, bar);
  selectBars(...(bars[0].start > bars[1].start ? [bar, bar] : bars));
}

function showPassage() {
  const { sheet, passage } = open;
  if (!sheet?.bars.length) return;
  passageBars().forEach((bar, edge) => {
    Object.assign($(edge ? "last-bar" : "first-bar"), {
      min: sheet.bars[0].number,
      max: sheet.bars.at(-1).number,
      value: bar.number,
    });
  });
  $("whole-song").setAttribute("aria-pressed", !passage);
  showSearchLink();
  if (address().view !== "song") return;
  recordOptions(addressOf(open.stretch, passage));
  recordSong(location.hash);
}

function showSearchLink() {
  const [{ song }, span] = [open, looped()];
  $("find-passage").hidden = !span;
  if (!span) return;
  const [start, end] = [span.start, span.end].map((time) => Math.max(time - song.start, 0).toFixed(3));
  $("find-passage").href = `#find?song=${song.id}&start=${start}&end=${end}`;
}

function describeChosen() {
  const { sheet } = open;
  const notes = chosenNotes();
  if (!sheet) return "";
  if (notes.length > 1) return `${count(notes.length, "note")} selected`;
  if (notes.length) {
    const [note] = notes;
    const name = note.unpitched ? "Spoken" : heardName(sheet, note);
    return `${name}${note.syllable ? ` “${note.syllable}”` : ""}, bar ${barAt(sheet, note.onset).number}${isDoubtful(note) ? ", doubtful" : ""}`;
  }
  const doubtful = sheet.notes.filter(isDoubtful).length;
  const hint = "Drag a note to correct it, or along the bar numbers to select a passage.";
  return doubtful ? `${hint} Dashed notes are doubtful (${doubtful}).` : hint;
}

["first-bar", "last-bar"].forEach((id, edge) => {
  $(id).onchange = () => {
    const { bars } = open.sheet;
    if (!bars.length || Number.isNaN($(id).valueAsNumber)) return showPassage();
    setPassageEdge(edge, bars.find((bar) => bar.number >= $(id).valueAsNumber) ?? bars.at(-1));
    goToPassage();
  };
});
$("whole-song").onclick = selectNothing;
onChange(["sheet", "passage"], showPassage);
onChange(["sheet", "chosen"], () => ($("chosen").textContent = describeChosen()));
