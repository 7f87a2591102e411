// Painting the piano roll. Only what is in view is drawn, so a long song costs no more than a short one.

import { clock } from "../common.js";
import { surface, trace } from "../drawing.js";
import { heardName, isBlackKey, isDoubtful, noteName, withSigns } from "../music.js";
import { drawPitchWork, pitchWork } from "./pitch-drawing.js";
import { looped, open, pickedIds } from "./state.js";

// In pixels: the keyboard's width, and the heights of the strips above and below the notes.
export const LANES = { keys: 38, bars: 24, chords: 22, words: 18, clock: 18 };

const INK = {
  night: "#1c1a2e",
  strip: "#292545",
  text: "#d6d2e8",
  sound: "#8f82d6",
  curve: "#ffb454",
  note: "#7fd6e0",
  edited: "#a5e6a0",
  doubtful: "#ff9d8a",
  chosen: "#ffffff",
  sung: "#f08bb4",
  passage: "#8fb2ff",
};
// Zoomed out further, the curve is a blur, and stroking its thousands of points would stall the page.
const MOST_CURVE_POINTS = 2500;
const NARROWEST_ROUNDED_NOTE = 5;
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600];

export function drawRoll(canvas, view, drag) {
  const { pen, width, height } = surface(canvas);
  pen.fillStyle = INK.night;
  pen.fillRect(0, 0, width, height);
  drawSound(pen, view);
  drawRows(pen, view);
  if (open.sheet) drawBeats(pen, view);
  if (!pitchWork.active) drawCurve(pen, view);
  pen.globalAlpha = pitchWork.active ? 0.22 : 1;
  if (open.sheet) drawNotes(pen, view, drag);
  pen.globalAlpha = 1;
  if (pitchWork.active) drawPitchWork(pen, view);
  if (pitchWork.active) drawCurve(pen, view);
  pen.fillStyle = INK.strip;
  pen.fillRect(0, 0, width, view.top);
  pen.fillRect(0, view.bottom, width, height);
  drawPassage(pen, view);
  if (open.sheet) drawBarsAndChords(pen, view);
  if (open.sheet) drawSyllables(pen, view);
  drawClock(pen, view, height);
  drawKeyboard(pen, view, height);
}

function drawSound(pen, { x, y, start, end, width, top, bottom }) {
  const { picture, song } = open;
  if (!picture) return;
  const [low, high] = song.picture_range;
  const perSecond = picture.width / song.duration;
  const [first, last] = [
    Math.floor((start - song.start) * perSecond),
    Math.ceil((end - song.start) * perSecond),
  ];
  const [left, right] = [first, last].map((column) => x(song.start + column / perSecond));
  Object.assign(pen, { globalCompositeOperation: "screen", globalAlpha: 0.55 });
  pen.drawImage(
    picture,
    first,
    0,
    last - first,
    picture.height,
    left,
    y(high),
    right - left,
    y(low) - y(high),
  );
  Object.assign(pen, { globalCompositeOperation: "multiply", globalAlpha: 1, fillStyle: INK.sound });
  pen.fillRect(0, top, width, bottom - top);
  pen.globalCompositeOperation = "source-over";
}

function drawRows(pen, { low, high, y, row, width }) {
  pen.fillStyle = "#ffffff0b";
  for (let midi = low; midi <= high; midi++)
    if (!isBlackKey(midi)) pen.fillRect(0, y(midi + 0.5) + 0.5, width, row - 1);
}

function drawBeats(pen, { x, start, end, top, bottom, scale }) {
  const lines = (times, style) => {
    pen.fillStyle = style;
    for (const time of times)
      if (time >= start && time <= end) pen.fillRect(Math.round(x(time)), top, 1, bottom - top);
  };
  const beatPixels = (scale * 60) / open.sheet.tempo;
  if (beatPixels > 10) lines(open.sheet.beats, "#ffffff18");
  if (beatPixels > 2) lines(open.sheet.downbeats, "#ffffff55");
}

// A sheet brings its own curve once its pitch track has been corrected, or its lead is another line.
export const shownCurve = () =>
  open.sheet?.curve ?? open.song.curves[open.sheet?.lead === "bass" ? "bass" : "melody"];

function drawCurve(pen, { x, y, start, end }) {
  const { curves, start: origin } = open.song;
  const pitches = shownCurve();
  const from = Math.max(Math.floor((start - origin) / curves.hop), 0);
  const to = Math.min(Math.ceil((end - origin) / curves.hop) + 1, pitches.length);
  if (to - from > MOST_CURVE_POINTS) return;
  trace(pen, pitches, (frame) => x(origin + frame * curves.hop), y, {
    style: INK.curve,
    width: pitchWork.active ? 2.5 : 1.5,
    from,
    to,
  });
}

function drawNotes(pen, { x, y, row, start, end }, drag) {
  const [chosen, picked] = [new Set(open.chosen), new Set(pickedIds())];
  pen.font = `600 ${Math.min(row, 11)}px system-ui`;
  for (const written of open.sheet.notes) {
    const note = drag?.(written) ?? written;
    if (note.offset < start || note.onset > end) continue;
    const doubtful = isDoubtful(note);
    const ink = picked.has(note.id)
      ? INK.chosen
      : doubtful
        ? INK.doubtful
        : note.edited
          ? INK.edited
          : INK.note;
    const [left, width] = [x(note.onset) + 0.5, Math.max(x(note.offset) - x(note.onset) - 1.5, 1)];
    if (width < NARROWEST_ROUNDED_NOTE) {
      pen.fillStyle = ink;
      pen.fillRect(left, y(note.midi + 0.5), width, row);
      continue;
    }
    pen.beginPath();
    pen.roundRect(left, y(note.midi + 0.5), width, row, 2.5);
    pen.fillStyle = doubtful ? `${ink}44` : `${ink}e0`;
    pen.fill();
    if (doubtful || chosen.has(note.id)) {
      Object.assign(pen, { strokeStyle: doubtful ? ink : INK.chosen, lineWidth: 1.2 }).setLineDash(
        doubtful ? [3, 3] : [],
      );
      pen.stroke();
      pen.setLineDash([]);
    }
    if (row < 8 || width < 10) continue;
    const name = note.unpitched
      ? "×"
      : note.midi === written.midi
        ? heardName(open.sheet, note)
        : noteName(note.midi);
    pen.fillStyle = doubtful ? ink : INK.night;
    pen.fillText(width > 28 ? name : name.replace(/-?\d/, ""), left + 2, y(note.midi) + 0.5, width - 3);
  }
}

function drawPassage(pen, { x, bottom }) {
  const span = looped();
  if (!span) return;
  const [left, right] = [x(span.start), x(span.end)];
  const bars = open.passage ?? span;
  pen.fillStyle = `${INK.passage}22`;
  pen.fillRect(left, 0, right - left, bottom);
  pen.fillStyle = `${INK.passage}66`;
  pen.fillRect(x(bars.start), 0, x(bars.end) - x(bars.start), LANES.bars);
  for (const edge of [left, right - 2]) pen.fillRect(edge, 0, 2, bottom);
}

function drawSyllables(pen, { x, start, end, bottom }) {
  const sung = open.sheet.notes.filter((note) => note.syllable && note.offset > start && note.onset < end);
  Object.assign(pen, { fillStyle: INK.chosen, font: "12px system-ui" });
  sung.forEach(({ onset, syllable, syllabic }, index) => {
    const room = x(sung[index + 1]?.onset ?? Infinity) - x(onset) - 2;
    const text = syllable + (syllabic === "begin" || syllabic === "middle" ? "-" : "");
    if (room > 8) pen.fillText(text, x(onset), bottom + LANES.words / 2 + 3, Math.min(room, 200));
  });
}

function drawBarsAndChords(pen, { x, start, end }) {
  const { bars, chords, show_chords } = open.sheet;
  const inView = (item) => item.end > start && item.start < end;
  let free = -Infinity;
  pen.font = "11px system-ui";
  pen.fillStyle = INK.text;
  for (const bar of bars.filter(inView)) {
    if (x(bar.start) < free || !bar.number) continue; // A pickup has no number.
    pen.fillRect(Math.round(x(bar.start)), 5, 1, LANES.bars - 5);
    pen.fillText(bar.number, x(bar.start) + 5, LANES.bars / 2 + 1);
    free = x(bar.start) + 34;
  }
  pen.font = "600 12px system-ui";
  for (const chord of show_chords ? chords.filter(inView) : []) {
    const left = Math.max(x(chord.start), LANES.keys);
    const width = x(chord.end) - left - 2;
    pen.fillStyle = "#ffffff1c";
    pen.fillRect(left, LANES.bars + 2, Math.max(width, 1), LANES.chords - 4);
    pen.fillStyle = INK.chosen;
    if (width > 18)
      pen.fillText(withSigns(chord.name), left + 4, LANES.bars + LANES.chords / 2 + 1, width - 5);
  }
}

function drawClock(pen, { x, start, end, bottom, scale }, height) {
  const origin = open.song.start;
  pen.fillStyle = INK.sung;
  for (const [first, last] of open.song.vocals?.segments ?? [])
    pen.fillRect(x(first), bottom, x(last) - x(first), 2);
  Object.assign(pen, { fillStyle: INK.text, font: "10px system-ui" });
  const step = CLOCK_STEPS.find((seconds) => seconds * scale > 70) ?? CLOCK_STEPS.at(-1);
  for (let time = Math.ceil((start - origin) / step) * step; origin + time < end; time += step) {
    pen.fillText(clock(time), x(origin + time), height - LANES.clock / 2 + 2);
  }
}

function drawKeyboard(pen, { low, high, y, row, top, bottom }, height) {
  pen.fillStyle = INK.strip;
  pen.fillRect(0, 0, LANES.keys, height);
  Object.assign(pen, { fillStyle: INK.text, font: "10px system-ui" });
  pen.fillText("bar", 8, LANES.bars / 2 + 1);
  pen.fillText("chord", 4, LANES.bars + LANES.chords / 2, LANES.keys - 6);
  pen.fillStyle = "#e9e5da";
  pen.fillRect(0, top, LANES.keys - 1, bottom - top);
  pen.fillStyle = INK.night;
  for (let midi = low; midi <= high; midi++) {
    if (isBlackKey(midi)) pen.fillRect(0, y(midi + 0.5), 17, row);
    else if (row >= 10 || midi % 12 === 0) pen.fillText(noteName(midi), 20, y(midi) + 0.5);
    if (!isBlackKey(midi) && !isBlackKey(midi - 1)) pen.fillRect(0, y(midi - 0.5), LANES.keys, 0.5);
  }
}
