// Giving a song its words: typed, pasted anywhere on the page, dropped as a file, or taken from the song's tags.

import { address } from "../address.js";
import { api } from "../api.js";
import { $, chooseFiles, stored } from "../common.js";
import { explain, offer } from "../offers.js";
import { edit } from "./saving.js";
import { onChange, open } from "./state.js";
import { chooseTab } from "./tabs.js";

export const LYRICS_FILE = /\.(txt|lrc|text)$/i;

const [field, notice] = [$("lyrics"), $("words-notice")];
let editing = false;
/** The words were given before the notes were ready. */
let awaitsSheet = false;
let placing = false;
/** Pasted while the song was still being added. */
let pastedEarly = "";
/** @type {number | undefined} */
let shownSong;

/** Words that are being typed outlast a reload. */
const draftKey = () => `lyrics ${open.song?.id}`;

function show() {
  const hasWords = Boolean(open.sheet?.words.length);
  $("words-form").hidden = hasWords && !editing;
  $("words-shown").hidden = !$("words-form").hidden;
  $("keep-words").hidden = !hasWords;
  $("add-words").hidden = !open.song || hasWords;
  $("tagged-words").hidden = hasWords || !open.song?.has_lyrics;
  $("place-words").textContent = placing
    ? "Placing the words…"
    : awaitsSheet
      ? "Waiting for the notes…"
      : "Place the words";
  $("place-words").ariaDisabled = String(placing || awaitsSheet);
}

/** @param {string} [text] */
function startEditing(text) {
  editing = true;
  if (text !== undefined) field.value = text;
  offer(notice, "");
  chooseTab($("words-tab"));
  show();
  field.scrollIntoView({ block: "nearest" });
}

function stopEditing() {
  editing = false;
  stored("sessionStorage", draftKey(), "");
  show();
}

/** @param {boolean} replacing Whether the user has said that words which the song has are to go. */
async function place(replacing = true) {
  awaitsSheet = !open.sheet;
  if (placing || !open.sheet || (open.sheet.words.length && !replacing)) return show();
  const [id, text] = [open.song?.id, field.value];
  if (!text.trim() && !open.sheet.words.length) return offer(notice, "Paste or type the words first.");
  placing = true;
  offer(notice, "");
  show();
  const failure = await edit({ op: "lyrics", ...(text.trim() ? { text } : {}) }, { quietly: true });
  if (open.song?.id !== id) return;
  placing = false;
  offer(notice, failure ?? "");
  const hadFocus = $("words-form").contains(document.activeElement);
  if (failure) return show();
  stopEditing();
  if (hadFocus) $("words-tab").focus();
}

/** @param {Promise<{text: string}>} request */
async function placeFetched(request) {
  const id = open.song?.id;
  startEditing();
  try {
    const { text } = await request;
    if (open.song?.id !== id) return;
    field.value = text;
    await place();
  } catch (error) {
    offer(notice, explain(error));
  }
}

/** The server reads the file, as it knows the encodings that people's files have. @param {File[]} files */
export const placeFile = ([file]) => placeFetched(api("lyrics", { file }));

/** Whether words that are pasted or dropped on the page now are meant for a song. */
export const takesLyrics = () => Boolean(open.song) && !$("song-view").hidden && !$("dialog").open;

onChange(["song", "sheet"], () => {
  if (!open.song) pastedEarly = "";
  if (open.song?.id !== shownSong) {
    shownSong = open.song?.id;
    field.value = stored("sessionStorage", draftKey()) ?? "";
    [editing, awaitsSheet, placing] = [Boolean(field.value), false, false];
    offer(notice, "");
    if (editing) chooseTab($("words-tab"));
    if (pastedEarly && open.song) {
      offer($("song-notice"), "");
      takePasted(pastedEarly);
    }
    pastedEarly = "";
  }
  if (awaitsSheet && open.sheet) place(false);
  show();
});

/** @param {string} text */
function takePasted(text) {
  startEditing(text);
  place(false);
}

document.addEventListener("paste", ({ target, clipboardData }) => {
  const text = clipboardData?.getData("text/plain") ?? "";
  const inField = target instanceof Element && target.matches("input, textarea");
  if (inField || !text.trim()) return;
  if (takesLyrics()) takePasted(text);
  else if (address().view === "song" && address().parts[0] === "new") {
    pastedEarly = text;
    offer($("song-notice"), "The words will be placed as soon as the notes are ready.");
  }
});
field.oninput = () => stored("sessionStorage", draftKey(), field.value);
$("words-form").onsubmit = (event) => {
  event.preventDefault();
  place();
};
$("add-words").onclick = () => {
  startEditing();
  field.focus();
};
$("edit-words").onclick = () => {
  startEditing(open.sheet?.lyrics);
  field.focus();
};
$("keep-words").onclick = () => {
  stopEditing();
  $("edit-words").focus();
};
$("tagged-words").onclick = () => placeFetched(api(`songs/${open.song?.id}/lyrics`));
chooseFiles($("choose-lyrics"), $("lyrics-file"), placeFile);
