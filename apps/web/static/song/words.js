// The song's words, line by line. They light up as it plays, and each can be corrected where it stands.

import { $, el } from "../common.js";
import { ask } from "../dialog.js";
import { indexAt } from "../music.js";
import { isPlaying, onPlayer, player, position, seek } from "../sound/player.js";
import { correct } from "./repeats.js";
import { edit, saveOrThrow } from "./saving.js";
import { chooseNote } from "./selection.js";
import { onChange, open } from "./state.js";

// A word stays lit through a breath, so the light does not flicker.
const AFTERGLOW_SECONDS = 0.4;

const box = $("word-lines");
/** @type {HTMLElement[]} One for each of the sheet's words. */
let spans = [];
/** @type {{index: number, start: number, end: number}[]} */
let sung = [];
/** @type {number | null} The place of the selected word among the sheet's words. */
let chosen = null;
/** @type {HTMLElement | undefined} */
let lit;

const chosenWord = () => (chosen === null ? undefined : open.sheet?.words[chosen]);

function show() {
  const words = open.sheet?.words ?? [];
  spans = words.map(({ text, start, doubtful }, index) => {
    const className = start === null ? "unsung" : doubtful ? "doubtful" : "";
    const title = start === null ? "Not sung" : doubtful ? "Its place is doubtful" : "";
    return el("span", { id: `word-${index}`, role: "option", className, title }, text);
  });
  sung = words.flatMap(({ start, end }, index) =>
    start === null || end === null ? [] : [{ index, start, end }],
  );
  /** @type {HTMLElement[]} */
  const lines = [];
  words.forEach((word, index) => {
    const before = words[index - 1];
    if (word.line !== before?.line) {
      const line = el("div", { role: "group" });
      line.classList.toggle("stanza", Boolean(before) && word.stanza !== before.stanza);
      line.classList.toggle("pinned", word.pinned);
      line.classList.toggle("again", word.again);
      lines.push(line);
    }
    lines[lines.length - 1].append(spans[index], word.joined ? "" : " ");
  });
  box.replaceChildren(...lines);
  mark(chosen !== null && chosen < words.length ? chosen : null);
  light();
}

/** @param {number | null} index */
function mark(index) {
  chosen = index;
  spans.forEach((span, place) => (span.ariaSelected = String(place === index)));
  if (index === null) box.removeAttribute("aria-activedescendant");
  else box.setAttribute("aria-activedescendant", spans[index].id);
  for (const control of $("word-tools").children) control.ariaDisabled = String(index === null);
  $("pin-line").textContent = isPinned() ? "Unpin" : "Pin";
  $("words-hint").textContent = chosenWord()
    ? "To pin its line, first put the playhead where the line starts."
    : "Select a word to correct it or its line.";
}

const isPinned = () => open.sheet?.words.some((word) => word.pinned && word.line === chosenWord()?.line);

/** @param {HTMLElement} span */
function bringIntoView(span) {
  const top = span.offsetTop - box.scrollTop;
  if (top < 0 || top > box.clientHeight - 2 * span.offsetHeight)
    box.scrollTop = span.offsetTop - box.clientHeight / 3;
}

function light() {
  const now = position();
  const word = player.track?.id === open.song?.id ? sung[indexAt(sung, now, (one) => one.start)] : undefined;
  const span = word && now < word.end + AFTERGLOW_SECONDS ? spans[word.index] : undefined;
  if (span === lit) return;
  lit?.classList.remove("lit");
  (lit = span)?.classList.add("lit");
  if (span && (isPlaying() || chosen === null)) bringIntoView(span);
}

/** Selecting leaves the playhead alone, since a line is pinned to it. @param {number} index */
function choose(index) {
  if (!spans[index]) return;
  mark(index);
  bringIntoView(spans[index]);
}

function goToWord() {
  const word = chosenWord();
  const note = open.sheet?.notes.find(({ id }) => id === word?.syllables[0].note);
  if (note) chooseNote(note);
  if (word && word.start !== null) seek(word.start);
}

function fixWord() {
  const [word, index] = [chosenWord(), chosen];
  if (!word) return;
  ask({
    title: "Correct the word",
    text: "Hyphens part its syllables, as in hap-py. You can type several words, or none to delete it.",
    fields: { Word: word.syllables.map(({ text }) => text).join("-") },
    confirm: "Change",
    act: (text) => saveOrThrow(correct({ op: "word", word: index, text })),
  });
}

/** Types under the selected note. */
export function typeSyllable() {
  const note = open.sheet?.notes.find(({ id }) => id === open.chosen[0]);
  if (!note) return;
  const goesOn = note.syllabic === "begin" || note.syllabic === "middle";
  ask({
    title: "The syllable under this note",
    text: "End it with a hyphen if the word goes on. Leave it empty for none.",
    fields: { Syllable: `${note.syllable ?? ""}${goesOn ? "-" : ""}` },
    confirm: "Change",
    act: (text) => saveOrThrow({ op: "syllable", id: note.id, text }),
  });
}

/** @param {(line: number) => Edit} make */
function editLine(make) {
  const word = chosenWord();
  if (word) edit(make(word.line));
}

/** @param {number} step */
function neighbourLine(step) {
  const words = open.sheet?.words ?? [];
  const line = chosenWord()?.line ?? -1;
  const other =
    step > 0 ? words.find((word) => word.line > line) : words.findLast((word) => word.line < line);
  return words.findIndex((word) => word.line === other?.line);
}

/** @type {Record<string, () => void>} */
const KEYS = {
  ArrowLeft: () => choose((chosen ?? 1) - 1),
  ArrowRight: () => choose((chosen ?? -1) + 1),
  ArrowUp: () => choose(neighbourLine(-1)),
  ArrowDown: () => choose(neighbourLine(1)),
  Enter: fixWord,
};

box.addEventListener("keydown", (event) => {
  if (!Object.hasOwn(KEYS, event.key)) return;
  event.preventDefault();
  event.stopPropagation();
  KEYS[event.key]();
});
box.addEventListener("click", ({ target }) => choose(spans.findIndex((span) => span === target)));
box.ondblclick = goToWord;
$("go-to-word").onclick = goToWord;
$("fix-word").onclick = fixWord;
$("line-earlier").onclick = () => editLine((line) => ({ op: "shift_line", line, notes: -1 }));
$("line-later").onclick = () => editLine((line) => ({ op: "shift_line", line, notes: 1 }));
$("pin-line").onclick = () =>
  editLine((line) => ({ op: "pin_line", line, ...(isPinned() ? {} : { at: position() }) }));
$("words-tab").addEventListener("choose", () => lit && bringIntoView(lit));
onChange(["sheet"], show);
onPlayer("time", light);
onPlayer("seek", light);
