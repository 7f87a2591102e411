// Correcting the pitch track: select a stretch, then choose another line that was heard there, shift it by an
// octave, silence it or draw it.

import { api } from "../api.js";
import { $, button, clock, el } from "../common.js";
import { queryOf } from "../downloads.js";
import { noteName, toHz } from "../music.js";
import { explain } from "../offers.js";
import { chooseFormat } from "./exports.js";
import { warn } from "./messages.js";
import { LINE_COLOURS, pitchWork } from "./pitch-drawing.js";
import { redraw, roll, zoom } from "./roll.js";
import { canRedo, canUndo, edit, redo, undo } from "./saving.js";
import { goToPassage, selectStretch } from "./selection.js";
import { looped, onChange, open } from "./state.js";
import { chooseTab } from "./tabs.js";

const SHORTEST_SECONDS = 0.03;
// The lines are asked for once a drag has rested this long.
const SETTLE_MS = 150;

let settling = 0;
let latest = 0;

/** @param {Record<string, unknown>} how */
function correct(how) {
  const span = looped();
  if (span) edit({ op: "pitch", start: span.start, end: span.end, ...how });
}

const hasStretch = () => Boolean(looped());
const isCorrected = () => {
  const span = looped();
  return Boolean(
    span && open.sheet?.pitch_edits.some(({ start, end }) => start < span.end && end > span.start),
  );
};

function toggleDrawing() {
  pitchWork.drawing = !pitchWork.drawing;
  show();
}

/** @type {{label: string, name?: string, act: () => unknown, when?: () => boolean}[][]} */
const TOOLS = [
  [
    { label: "Undo", act: undo, when: canUndo },
    { label: "Redo", act: redo, when: canRedo },
  ],
  [
    { label: "Octave up", act: () => correct({ octaves: 1 }), when: hasStretch },
    { label: "Octave down", act: () => correct({ octaves: -1 }), when: hasStretch },
    { label: "Silence", act: () => correct({ silence: true }), when: hasStretch },
    { label: "As heard", act: () => correct({ heard: true }), when: isCorrected },
  ],
  [
    { label: "Draw", act: toggleDrawing },
    { label: "Export", act: () => chooseFormat("pitch") },
  ],
  [
    { label: "−", name: "Zoom out", act: () => zoom(1 / 1.6) },
    { label: "+", name: "Zoom in", act: () => zoom(1.6) },
  ],
];
const buttons = new Map(
  TOOLS.flat().map((tool) => [
    tool,
    button(tool.label, () => (tool.when?.() ?? true) && tool.act(), {
      "aria-label": tool.name ?? tool.label,
    }),
  ]),
);

/** What the up and down arrows do while the pitch track is being corrected. @param {number} octaves */
export const shiftOctave = (octaves) => correct({ octaves });
export const silence = () => correct({ silence: true });

function show() {
  for (const [tool, control] of buttons) {
    control.ariaDisabled = String(!(tool.when?.() ?? true));
    if (tool.act === toggleDrawing) control.ariaPressed = String(pitchWork.drawing);
  }
  const span = looped();
  const origin = open.song?.start ?? 0;
  $("pitch-hint").textContent = pitchWork.drawing
    ? "Draw the pitch on the roll."
    : span
      ? `${(span.end - span.start).toFixed(2)} seconds from ${clock(span.start - origin)}`
      : "Drag over the roll to select a stretch.";
  redraw();
}

/** @param {PitchLine[]} lines */
function showLines(lines) {
  pitchWork.lines = lines.slice(0, LINE_COLOURS.length);
  const choices = pitchWork.lines.map(({ midi }, line) => {
    const pitches = midi.filter((pitch) => pitch !== null).sort((a, b) => a - b);
    const about = noteName(Math.round(pitches[pitches.length >> 1]));
    const control = button(`${line + 1}: ${about}`, () => correct({ line }), {
      className: "line",
      "aria-label": `Take line ${line + 1}: about ${about}`,
    });
    control.style.setProperty("--line", LINE_COLOURS[line]);
    return control;
  });
  $("pitch-lines").replaceChildren(...(choices.length ? ["Also heard", ...choices] : []));
  redraw();
}

/** @type {string | null} */
let linesFor = null;

function findLines() {
  const [{ song, sheet }, span] = [open, looped()];
  const wanted = song && sheet && span && pitchWork.active && song.kind === "audio";
  const path = wanted
    ? `songs/${song.id}/pitch-lines?${queryOf({ start: span.start, end: span.end, lead: sheet.lead })}`
    : null;
  if (path === linesFor) return;
  linesFor = path;
  const turn = ++latest;
  clearTimeout(settling);
  showLines([]);
  if (!path) return;
  $("pitch-lines").textContent = "Listening for other lines…";
  settling = setTimeout(async () => {
    try {
      const { lines } = await api(path);
      if (turn !== latest) return;
      showLines(lines);
      if (!lines.length) $("pitch-lines").textContent = "No other line was heard here.";
    } catch (error) {
      if (turn !== latest) return;
      showLines([]);
      warn(explain(error));
    }
  }, SETTLE_MS);
}

/**
 * A drag on the roll, as `roll-pointer.js` takes it.
 * @param {{time: number, pitch: number}} from
 */
export function pitchDrag(from) {
  if (!pitchWork.drawing) {
    /** @param {{time: number}} spot */
    const update = ({ time }) =>
      Math.abs(time - from.time) >= SHORTEST_SECONDS &&
      selectStretch(Math.min(from.time, time), Math.max(from.time, time));
    return { update, finish: goToPassage };
  }
  let stroke = (pitchWork.stroke = [from]);
  roll.drag = (note) => note; // Holds the rows still.
  return {
    /** Going back over the stroke draws it anew. @param {{time: number, pitch: number}} spot */
    update(spot) {
      const side = Math.sign(spot.time - from.time);
      pitchWork.stroke = stroke = [...stroke.filter(({ time }) => side * time < side * spot.time), spot];
    },
    async finish() {
      const points = stroke.toSorted((a, b) => a.time - b.time).map(({ time, pitch }) => [time, toHz(pitch)]);
      const [[start], [end]] = [points[0], points[points.length - 1]];
      if (end - start >= SHORTEST_SECONDS) await edit({ op: "pitch", start, end, points });
      if (pitchWork.stroke === stroke) pitchWork.stroke = [];
    },
  };
}

$("pitch-buttons").append(...TOOLS.map((group) => el("span", {}, ...group.map((tool) => buttons.get(tool)))));
$("roll-tabs").addEventListener("choose", ({ target }) => {
  Object.assign(pitchWork, { active: target === $("pitch-tab"), drawing: false, stroke: [] });
  $("chosen").hidden = pitchWork.active;
  $("pitch-hint").hidden = !pitchWork.active;
  findLines();
  show();
});
onChange(["song"], () => {
  $("roll-tabs").hidden = open.song?.kind === "symbolic";
  if (!open.song) chooseTab($("notes-tab"));
});
onChange(["sheet", "passage"], () => {
  findLines();
  show();
});
