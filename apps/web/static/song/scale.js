// The scale that is sung above the tonic: each degree with its intonation and its share of the time.

import { api } from "../api.js";
import { $, el, percent } from "../common.js";
import { ask } from "../dialog.js";
import { toHz } from "../music.js";
import { attempt } from "../offers.js";
import { edit, saveOrThrow } from "./saving.js";
import { onChange, open } from "./state.js";

/** @typedef {{name: string, cents: number, share: number}} Degree */

const NOTE = /^([a-g])([#♯b♭]?)(\d?)$/i;
const USUAL_OCTAVE = 3;

let shownFor = "";

/** The one that the notes are written above, or else the one that was found. */
export const tonicOf = () => open.sheet?.tonic_hz ?? open.song?.tonic?.tonic_hz ?? null;

/** @param {string} typed A note, or a number of Hz. */
function hzOf(typed) {
  const [, letter, sign, octave] = NOTE.exec(typed) ?? [];
  if (letter) {
    const step = "c d ef g a b".indexOf(letter.toLowerCase()) + (sign ? ("#♯".includes(sign) ? 1 : -1) : 0);
    return toHz(12 * (Number(octave || USUAL_OCTAVE) + 1) + step);
  }
  const hz = Number.parseFloat(typed.replace(",", "."));
  if (!(hz > 0)) throw new Error("Type a note such as D3, or a pitch in Hz such as 146.8.");
  return hz;
}

export const giveTonic = () =>
  ask({
    title: "Give the tonic",
    text: "A note such as D3, or a pitch in Hz. The notes are then written in the melody's own scale above it.",
    fields: { Tonic: tonicOf()?.toFixed(1) ?? "" },
    confirm: "Use it",
    act: (typed) => saveOrThrow({ op: "tonic", hz: hzOf(typed) }),
  });

/** @param {Degree[]} degrees */
function degreeList(degrees) {
  const largest = Math.max(...degrees.map(({ share }) => share));
  const items = degrees.map(({ name, cents, share }) => {
    const about = `${Math.round(cents)}¢ · ${percent(share)}`.replace("-", "−");
    const item = el("li", {}, el("strong", {}, name), el("span", { className: "soft" }, about));
    item.style.setProperty("--share", String(share / largest));
    return item;
  });
  return el("ol", {}, ...items);
}

onChange(["song", "sheet"], () => {
  const [{ song, sheet }, tonic] = [open, tonicOf()];
  $("scale").hidden = !sheet || !tonic;
  $("use-scale").textContent = sheet?.tonic_hz
    ? "Write the notes in a key again"
    : "Write the notes in this scale";
  const wanted = song && sheet && tonic ? JSON.stringify([song.id, tonic, sheet.lead, sheet.curve]) : "";
  if (wanted === shownFor) return;
  shownFor = wanted;
  $("degrees").replaceChildren();
  if (!wanted) return;
  attempt($("degrees"), async () => {
    const { degrees } = await api(`songs/${song?.id}/scale?tonic=${tonic}`);
    if (wanted === shownFor) $("degrees").replaceChildren(degreeList(degrees));
  });
});
$("use-scale").onclick = () => edit({ op: "tonic", ...(open.sheet?.tonic_hz ? {} : { hz: tonicOf() }) });
