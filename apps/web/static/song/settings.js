// The controls beside the score: tempo, metre, bar line, key, grid, lead, transposition and clef.

import { $, el } from "../common.js";
import { ask } from "../dialog.js";
import { indexAt, KEYS, transposedKey, withSigns } from "../music.js";
import { isPlaying, position } from "../sound/player.js";
import { instrument, INSTRUMENTS, transposeFor } from "./instruments.js";
import { warn } from "./messages.js";
import { edit, saveOrThrow } from "./saving.js";
import { onChange, open } from "./state.js";

const METERS = [
  "2/4",
  "3/4",
  "4/4",
  "5/4",
  "6/4",
  "7/4",
  "2/2",
  "3/2",
  "3/8",
  "5/8",
  "6/8",
  "7/8",
  "9/8",
  "12/8",
];
const ALL_KEYS = Object.entries(KEYS).flatMap(([mode, tonics]) => tonics.map((tonic) => `${tonic} ${mode}`));
const LEADS = { auto: "Melody", voice: "Voice", instrument: "Instrument", bass: "Bass" };
const LEADS_OF_KIND = { symbolic: ["auto", "bass"], "pitch-track": ["auto"] };
const MOST_SEMITONES = 24;
const FEWEST_TAPS = 4;
const TAPS_END_MS = 2000;

let taps = [];
let tapTimer = 0;

function offer(id, values, value, label = String) {
  $(id).replaceChildren(...[...new Set([...values, value])].map((one) => new Option(label(one), one)));
  $(id).value = value;
}

function transposition(semitones) {
  const key = withSigns(transposedKey(open.sheet.key, semitones));
  const steps = semitones > 0 ? `+${semitones}` : `−${-semitones}`;
  return semitones ? `${steps}: ${key}` : "As heard";
}

function show() {
  const { sheet } = open;
  for (const part of document.querySelectorAll(".needs-sheet")) part.inert = !sheet;
  if (!sheet) return;
  const semitones = Array.from({ length: 2 * MOST_SEMITONES + 1 }, (_, index) => MOST_SEMITONES - index);
  offer("transpose", semitones, sheet.transpose, transposition);
  const parts = Object.entries(INSTRUMENTS).map(([name, { label }]) => new Option(label, name));
  $("transpose").append(el("optgroup", { label: "A part for" }, ...parts));
  $("transpose").value = instrument() || sheet.transpose;
  offer("meter", METERS, sheet.meter);
  $("tempo").value = Math.round(sheet.tempo);
  $("grid").value = sheet.grid ?? "";
  $("clef").value = sheet.clef ?? "";
  $("swing").checked = sheet.swing;
  $("show-chords").checked = sheet.show_chords;
  $("repeats").checked = sheet.repeats !== false;
  $("revert").hidden = !sheet.document;
  $("unrevert").hidden = !sheet.can_unreset;
  showKey();
  showLeads();
}

function showKey() {
  const { keys, key } = open.sheet;
  const here =
    keys[
      Math.max(
        indexAt(keys, position(), (one) => one.start),
        0,
      )
    ].key;
  offer("key", ALL_KEYS, $("key-here").checked ? here : key, withSigns);
}

// A lead can be chosen once its notes have been written, which follows the first score by a few seconds.
function showLeads() {
  const { song, sheet } = open;
  if (!sheet) return;
  if ($("lead").dataset.for !== String(song.id))
    offer("lead", LEADS_OF_KIND[song.kind] ?? Object.keys(LEADS), sheet.lead, (lead) => LEADS[lead]);
  $("lead").dataset.for = song.id;
  $("lead").value = sheet.lead;
  const corrected = sheet.document?.sheets.map((one) => one.lead) ?? [];
  for (const option of $("lead").options) {
    option.disabled =
      song.missing.includes(`sheet-${option.value}`) && ![sheet.lead, ...corrected].includes(option.value);
  }
}

// Taps along with the song say where the beats are. Without it they give only the tempo.
function tap(event) {
  taps.push({ clock: event.timeStamp / 1000, song: isPlaying() ? position() : null });
  $("tap").textContent = taps.length;
  clearTimeout(tapTimer);
  tapTimer = setTimeout(useTaps, TAPS_END_MS);
}

function useTaps() {
  const made = taps;
  taps = [];
  $("tap").textContent = "Tap";
  if (made.length < FEWEST_TAPS) return warn("Tap once on each beat, four times or more.");
  const alongWithSong = made.every(
    (one, index) => one.song !== null && (!index || one.song > made[index - 1].song),
  );
  const bpm = Math.round((60 * (made.length - 1)) / (made.at(-1).clock - made[0].clock));
  edit(alongWithSong ? { op: "tempo", taps: made.map((one) => one.song) } : { op: "tempo", bpm });
}

const revert = () =>
  ask({
    title: "Go back to what was heard?",
    text: "All your corrections of this song go, with its words. You can bring them back, also after a reload.",
    confirm: "Go back",
    act: () => saveOrThrow({ op: "reset" }),
  });

const CHANGES = {
  transpose: ({ value }) => transposeFor(value),
  tempo: ({ value }) => (value ? { op: "tempo", bpm: Number(value) } : null),
  meter: ({ value }) => ({ op: "meter", meter: value }),
  swing: ({ checked }) => ({ op: "swing", on: checked }),
  key: ({ value }) => ({ op: "key", key: value, at: $("key-here").checked ? position() : null }),
  grid: ({ value }) => ({ op: "grid", grid: Number(value) || null }),
  clef: ({ value }) => ({ op: "clef", clef: value || null }),
  lead: ({ value }) => ({ op: "lead", lead: value }),
  "show-chords": ({ checked }) => ({ op: "chords", show: checked }),
  repeats: ({ checked }) => ({ op: "repeats", ...(checked ? {} : { once: false }) }),
};
const PRESSES = {
  "transpose-down": (sheet) => ({ op: "transpose", semitones: sheet.transpose - 1 }),
  "transpose-up": (sheet) => ({ op: "transpose", semitones: sheet.transpose + 1 }),
  "tempo-half": { op: "tempo", factor: 0.5 },
  "tempo-double": { op: "tempo", factor: 2 },
  "bar-earlier": { op: "barline", beats: -1 },
  "bar-later": { op: "barline", beats: 1 },
  "bar-here": () => ({ op: "barline", at: position(), onward: true }),
  unrevert: { op: "unreset" },
};

for (const [id, make] of Object.entries(CHANGES)) $(id).onchange = () => edit(make($(id)));
for (const [id, make] of Object.entries(PRESSES)) $(id).onclick = () => edit(make);
$("key-here").onchange = showKey;
$("tap").onclick = tap;
$("revert").onclick = revert;
onChange(["sheet"], show);
onChange(["song"], showLeads);
