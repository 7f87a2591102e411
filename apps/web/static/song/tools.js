// The buttons under the roll, and the keys that do the same.

import { $, button, el } from "../common.js";
import { barAt, isDoubtful } from "../music.js";
import { position } from "../sound/player.js";
import { add, changeChord, join, move, nudge, remove, split, stretch, toggleSpoken } from "./corrections.js";
import { shiftOctave, silence } from "./pitch.js";
import { pitchWork } from "./pitch-drawing.js";
import { zoom } from "./roll.js";
import { canRedo, canUndo, redo, undo } from "./saving.js";
import { chooseNeighbour, chooseNextDoubtful, selectNothing, setPassageEdge } from "./selection.js";
import { onChange, open } from "./state.js";
import { typeSyllable } from "./words.js";

const some = () => open.chosen.length > 0;
const one = () => open.chosen.length === 1;
const hasBars = () => open.sheet.bars.length > 0;
const markEdge = (edge) => setPassageEdge(edge, barAt(open.sheet, position()));

// Each row is a group of buttons. A tool with no `label` has only its key.
const TOOLS = [
  [
    { label: "Undo", key: "Ctrl+Z", act: undo, when: canUndo },
    { label: "Redo", key: "Ctrl+Shift+Z", also: "Ctrl+Y", act: redo, when: canRedo },
  ],
  [
    { label: "↑", name: "Up a semitone", key: "↑", act: () => move({ semitones: 1 }), when: some },
    { label: "↓", name: "Down a semitone", key: "↓", act: () => move({ semitones: -1 }), when: some },
    {
      label: "8va",
      name: "8va: up an octave",
      key: "Shift+↑",
      act: () => move({ semitones: 12 }),
      when: some,
    },
    {
      label: "8vb",
      name: "8vb: down an octave",
      key: "Shift+↓",
      act: () => move({ semitones: -12 }),
      when: some,
    },
  ],
  [
    { label: "←", name: "Earlier", key: ",", act: () => nudge(-1), when: some },
    { label: "→", name: "Later", key: ".", act: () => nudge(1), when: some },
    { label: "Shorter", key: "<", act: () => stretch(-1), when: one },
    { label: "Longer", key: ">", act: () => stretch(1), when: one },
  ],
  [
    { label: "Split", key: "S", act: split, when: one },
    { label: "Join", key: "J", act: join, when: some },
    { label: "Add", key: "N", act: () => add() },
    { label: "Delete", key: "Delete", also: "Backspace", act: remove, when: some },
    { label: "Chord", key: "C", act: () => changeChord(), when: hasBars },
    { label: "Word", name: "Word: type a syllable", key: "W", act: typeSyllable, when: one },
    { name: "Spoken or sung", key: "X", act: toggleSpoken, when: some },
  ],
  [
    {
      label: "Doubtful",
      name: "Next doubtful note",
      key: "D",
      act: chooseNextDoubtful,
      when: () => open.sheet.notes.some(isDoubtful),
    },
    { label: "−", name: "Zoom out", key: "-", act: () => zoom(1 / 1.6) },
    { label: "+", name: "Zoom in", key: "+", also: "=", act: () => zoom(1.6) },
    { name: "Note before", key: "←", act: () => chooseNeighbour(-1, false) },
    { name: "Next note", key: "→", act: () => chooseNeighbour(1, false) },
    { name: "Select more before", key: "Shift+←", act: () => chooseNeighbour(-1, true) },
    { name: "Select more after", key: "Shift+→", act: () => chooseNeighbour(1, true) },
    { name: "Passage starts in this bar", key: "[", act: () => markEdge(0), when: hasBars },
    { name: "Passage ends in this bar", key: "]", act: () => markEdge(1), when: hasBars },
    { name: "Select nothing", key: "Escape", act: selectNothing },
  ],
];
// While the pitch track is being corrected, these take the place of the tools that change notes.
const PITCH_TOOLS = [
  { key: "↑", also: "Shift+↑", act: () => shiftOctave(1) },
  { key: "↓", also: "Shift+↓", act: () => shiftOctave(-1) },
  { key: "Delete", also: "Backspace", act: silence },
  ...TOOLS[0],
  ...TOOLS.at(-1),
];
const ARROWS = { ArrowUp: "↑", ArrowDown: "↓", ArrowLeft: "←", ArrowRight: "→" };

const tools = TOOLS.flat();
const isUsable = (tool) => Boolean(open.sheet) && (tool.when?.() ?? true);

function toolButton(tool) {
  const name = tool.name ?? tool.label;
  tool.button = button(tool.label, () => isUsable(tool) && tool.act(), {
    "aria-label": name,
    title: `${name} (${tool.key})`,
  });
  return tool.button;
}

// Shift and AltGr are part of typing a sign, which differs from keyboard to keyboard.
function keyName(event) {
  const key = ARROWS[event.key] ?? (event.key.length === 1 ? event.key.toUpperCase() : event.key);
  const isSign = !(event.key in ARROWS) && /^[^A-Z]$/.test(key);
  if (event.altKey && !isSign) return null;
  const control = (event.ctrlKey && !event.altKey) || event.metaKey;
  return `${control ? "Ctrl+" : ""}${event.shiftKey && !isSign ? "Shift+" : ""}${key}`;
}

// Plain keys take nothing from the other controls, such as a list or a field.
const leavesKeysFree = (target) => !target.matches?.("input:not([type=checkbox]), select");

addEventListener("keydown", (event) => {
  const pressed = event.key && keyName(event);
  const tool = (pitchWork.active ? PITCH_TOOLS : tools).find(
    ({ key, also }) => pressed && (pressed === key || pressed === also),
  );
  if (!tool || $("song-view").hidden || $("dialog").open || !isUsable(tool)) return;
  if (event.target.matches?.("textarea")) return;
  if (!leavesKeysFree(event.target) && !pressed.startsWith("Ctrl+")) return;
  event.preventDefault();
  tool.act();
});

$("tools").append(
  ...TOOLS.map((group) => el("span", {}, ...group.filter((tool) => tool.label).map(toolButton))),
);
for (const { key, name, label } of [{ key: "Space", name: "Play or pause" }, ...tools]) {
  $("keys").append(el("dt", {}, el("kbd", {}, key)), el("dd", {}, name ?? label));
}
onChange(["sheet", "chosen"], () =>
  tools.forEach((tool) => tool.button?.setAttribute("aria-disabled", !isUsable(tool))),
);
