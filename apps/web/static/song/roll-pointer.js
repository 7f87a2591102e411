// Mouse, pen and touch on the piano roll. A finger scrolls it, except on the bar numbers and on a selected note.

import { $, clamp } from "../common.js";
import { barAt, beatAt, gridStep, snapped } from "../music.js";
import { audition, seek } from "../sound/player.js";
import { add, changeChord, move, resize } from "./corrections.js";
import { pitchDrag } from "./pitch.js";
import { pitchWork } from "./pitch-drawing.js";
import { LANES } from "./roll-drawing.js";
import { geometry, redraw, roll } from "./roll.js";
import { chooseNote, goToPassage, selectBars, selectStretch } from "./selection.js";
import { change, chosenNotes, open, pickedIds } from "./state.js";

// In pixels: how far from a note still hits it, how wide its ends are, and how far a press may stray.
const REACH = { mouse: { note: 3, end: 7, stray: 4 }, touch: { note: 14, end: 14, stray: 8 } };
const CHORD_NAME_PIXELS = 40;
const EDGE_SCROLL_PIXELS = 14;

const canvas = $("roll-canvas");
let press = null;

function spotOf(event, reach = REACH[event.pointerType] ?? REACH.mouse) {
  const box = canvas.getBoundingClientRect();
  const [x, y, view] = [event.clientX - box.left, event.clientY - box.top, geometry()];
  const lane =
    y < LANES.bars || y > view.bottom ? "bars" : y < view.top ? "chords" : x < LANES.keys ? "keys" : "notes";
  const pitch = view.pitch(clamp(y, view.top, view.bottom));
  const spot = { x, y, lane, reach, time: view.time(x), pitch, midi: Math.round(pitch) };
  return lane === "notes" && open.sheet && !pitchWork.active ? { ...spot, ...noteNear(spot, view) } : spot;
}

function noteNear({ x, y, reach }, view) {
  const distance = (note) =>
    Math.hypot(
      Math.max(view.x(note.onset) - x, x - view.x(note.offset), 0),
      Math.max(Math.abs(view.y(note.midi) - y) - view.row / 2, 0),
    );
  const [note] = open.sheet.notes
    .filter((one) => distance(one) <= reach.note)
    .sort((a, b) => distance(a) - distance(b));
  if (!note) return {};
  const [left, right] = [view.x(note.onset), view.x(note.offset)];
  const end = Math.min(reach.end, (right - left) / 4);
  return { note, edge: x > right - end ? "offset" : x < left + end ? "onset" : null };
}

// Each kind of drag has `update(spot)`, and `finish()`, which may return a promise of its being saved.
function dragFrom(from) {
  if (pitchWork.active && from.lane !== "bars") return pitchDrag(from);
  if (!from.note) return selecting(from);
  if (from.edge || !pickedIds().includes(from.note.id)) change({ chosen: [from.note.id] });
  return from.edge ? resizing(from) : moving(from);
}

function selecting(from) {
  const { sheet } = open;
  const onBeat = (time) => snapped(sheet, time, beatAt(sheet, time).length);
  return {
    update({ time }) {
      const [start, end] = [from.time, time].map(onBeat).sort((a, b) => a - b);
      if (from.lane === "bars" && sheet.bars.length) selectBars(barAt(sheet, from.time), barAt(sheet, time));
      else if (end > start) selectStretch(start, end);
    },
    finish: goToPassage,
  };
}

function moving(from) {
  const step = gridStep(open.sheet, from.note.onset);
  const earliest = open.song.start - chosenNotes()[0].onset;
  const shift = { seconds: 0, semitones: 0 };
  const ids = open.chosen;
  const { sheet } = open;
  const shifted = (note) => ({
    ...note,
    onset: note.onset + shift.seconds,
    offset: note.offset + shift.seconds,
    midi: note.midi + shift.semitones,
  });
  roll.drag = (note) => (open.sheet === sheet && ids.includes(note.id) ? shifted(note) : note);
  return {
    update({ time, y }) {
      const semitones = Math.round((from.y - y) / geometry().row);
      if (semitones !== shift.semitones) audition(from.note.midi + semitones);
      Object.assign(shift, {
        semitones,
        seconds: Math.max(Math.round((time - from.time) / step), Math.ceil(earliest / step)) * step,
      });
    },
    finish: () => (shift.seconds || shift.semitones) && move(shift),
  };
}

function resizing({ note, edge, time: grabbed }) {
  const step = gridStep(open.sheet, note[edge]);
  const [least, most] =
    edge === "onset" ? [open.song.start, note.offset - step] : [note.onset + step, Infinity];
  const moved = { [edge]: note[edge] };
  roll.drag = (one) => (one.id === note.id ? { ...one, ...moved } : one);
  return {
    update: ({ time }) =>
      (moved[edge] = clamp(snapped(open.sheet, note[edge] + time - grabbed), least, most)),
    finish: () => Math.abs(moved[edge] - note[edge]) > step / 4 && resize(note, moved),
  };
}

function tap({ lane, note, time, midi }, event) {
  if (note) return chooseNote(note, event.shiftKey);
  if (lane === "keys") return audition(midi);
  if (lane === "chords" && open.sheet?.bars.length) {
    const named = open.sheet.chords.findLast(
      ({ start }) => start <= time && (time - start) * geometry().scale < CHORD_NAME_PIXELS,
    );
    return changeChord(named?.start ?? time);
  }
  change({ chosen: [] });
  seek(time);
}

// The notes stay where they were dragged until the saved sheet has come.
async function endDrag(saving) {
  const shown = roll.drag;
  await saving;
  if (roll.drag === shown) roll.drag = null;
  redraw();
}

canvas.onpointerdown = (event) => {
  if (event.button || !event.isPrimary) return;
  press = { from: spotOf(event), drag: null, tapped: false };
  canvas.setPointerCapture(event.pointerId);
};

canvas.onpointermove = (event) => {
  const spot = spotOf(event);
  if (!press || press.tapped) {
    canvas.style.cursor = spot.edge
      ? "ew-resize"
      : spot.note
        ? "grab"
        : spot.lane === "notes"
          ? "crosshair"
          : "pointer";
    return;
  }
  const { from } = press;
  if (!press.drag && (!open.sheet || Math.hypot(spot.x - from.x, spot.y - from.y) < from.reach.stray)) return;
  if (!press.drag && event.pointerType === "touch" && !holdsFinger(from)) return;
  (press.drag ??= dragFrom(from)).update(spot);
  if (spot.x > canvas.clientWidth - EDGE_SCROLL_PIXELS) $("roll").scrollLeft += EDGE_SCROLL_PIXELS;
  if (spot.x < LANES.keys) $("roll").scrollLeft -= EDGE_SCROLL_PIXELS;
  redraw();
};

canvas.onpointerup = (event) => {
  if (!press || !event.isPrimary) return;
  const { from, drag } = press;
  // A dialog that opened under a finger would get the click that follows, so a tap waits for that click.
  press = drag || (event.pointerType === "touch" && holdsFinger(from)) ? null : { from, tapped: true };
  if (drag) endDrag(drag.finish());
  else if (!press) tap(from, event);
};

canvas.onclick = (event) => {
  if (press?.tapped) tap(press.from, event);
  press = null;
};

canvas.onpointercancel = () => {
  if (press?.drag) endDrag();
  press = null;
};

canvas.ondblclick = (event) => {
  const { lane, note, time, midi } = spotOf(event);
  if (lane === "notes" && !note && open.sheet && !pitchWork.active)
    add(time - gridStep(open.sheet, time) / 2, midi);
};

const holdsFinger = ({ lane, note }) =>
  lane === "bars" || (pitchWork.active && lane === "notes") || (note && pickedIds().includes(note.id));
const keepFromScrolling = (event) =>
  holdsFinger(spotOf(event.touches[0], REACH.touch)) && event.preventDefault();
canvas.addEventListener("touchstart", keepFromScrolling, { passive: false });
