// Finding a phrase in the library: one that is typed or played, or a passage of a song. The address holds it.

import { api } from "../api.js";
import { $, button, clock, count, el, percent, soft } from "../common.js";
import { listDownloads, queryOf } from "../downloads.js";
import { explain, offer } from "../offers.js";
import { rememberAddress } from "../place.js";
import { load, play, player, seek } from "../sound/player.js";
import { playButton } from "../sound/transport.js";
import { plainly } from "../wording.js";
import { buildKeyboard } from "./keyboard.js";

/**
 * @typedef {Span & {transpose: number | null, differences: number}} Occurrence
 * @typedef {Named & Span & {probability: number, origin: number, occurrences: Occurrence[]}} PhraseMatch
 * @typedef {{found: boolean, message: string, query: string, matches: PhraseMatch[], passage?: Named & Span}} Found
 */

const SONGS_SHOWN = 20;
// Parsons code has the letters D, U and R. Without a U or a star it may as well be notes, so the user chooses.
const PARSONS = /^\s*(\*[udr\s]+|[udr\s]*u[udr\s]*)$/i;

const [field, notation, notice] = [$("phrase"), $("notation"), $("find-notice")];
let latest = 0;
let shownQuery = "";

/** @param {URLSearchParams} options */
function requestOf(options) {
  const { phrase = "", as, song, start, end } = Object.fromEntries(options);
  if (song) return queryOf({ song, start, end, top: SONGS_SHOWN });
  const isContour = as === "parsons" || (!as && PARSONS.test(phrase));
  return queryOf({ ...(isContour ? { contour: phrase } : { phrase, notation: as }), top: SONGS_SHOWN });
}

/** @param {Address} address */
export async function showFind({ options }) {
  const turn = ++latest;
  rememberAddress("find");
  if (String(options) !== shownQuery) {
    field.value = options.get("phrase") ?? "";
    notation.value = options.get("as") ?? "";
    $("found").replaceChildren();
  }
  shownQuery = String(options);
  offer(notice, "");
  $("find-downloads").replaceChildren();
  $("find-status").textContent = options.has("phrase") || options.has("song") ? "Searching…" : "";
  if (!$("find-status").textContent) return;
  const request = `find?${requestOf(options)}`;
  try {
    const result = await api(request, { method: "POST" });
    if (turn === latest) show(result, request);
  } catch (error) {
    if (turn !== latest) return;
    $("find-status").textContent = "";
    $("found").replaceChildren();
    offer(notice, explain(error));
  }
}

/**
 * @param {Found} result
 * @param {string} request
 */
function show({ found, message, query, matches, passage }, request) {
  const asked = passage ? `${passage.title}, ${clock(passage.start)}–${clock(passage.end)}` : query;
  const nearest = matches.length ? " These came nearest:" : "";
  $("find-status").textContent = found
    ? `${asked} is in these songs:`
    : `No sure match for ${asked}.${nearest}`;
  offer(notice, plainly(message ?? ""));
  $("found").replaceChildren(...matches.map((match) => matchCard(match, passage)));
  if (!matches.length) return;
  const downloads = listDownloads(
    "phrase",
    (format) => [`${request}&format=${format}`, { method: "POST" }],
    notice,
  );
  $("find-downloads").append(el("span", {}, "Save these as"), ...downloads);
}

/**
 * @param {PhraseMatch} match
 * @param {Found["passage"]} passage
 */
function matchCard(match, passage) {
  const { id, title, artist, origin, occurrences } = match;
  /** @param {Occurrence} occurrence */
  function placeButton({ start, end, differences }) {
    const middle = (start + end) / 2;
    const isOwn = passage?.id === id && passage.start < middle && middle < passage.end;
    const about = isOwn ? "your passage" : differences ? `${count(differences, "note")} off` : "";
    const playThere = () => {
      if (player.track?.id !== id) load({ id, title, origin });
      seek((player.track?.origin ?? origin) + start);
      play();
    };
    return button([clock(start), about].filter(Boolean).join(" · "), playThere, { title: "Play from here" });
  }
  const bars = queryOf({ from: (origin + match.start).toFixed(3), to: (origin + match.end).toFixed(3) });
  const times = occurrences.length > 1 ? `${occurrences.length} times` : "once";
  return el(
    "li",
    { className: "plain" },
    playButton(match, match.start),
    el(
      "div",
      {},
      el("h2", { className: "title" }, el("a", { href: `#song/${id}?${bars}` }, title)),
      soft([artist, times].filter(Boolean).join(" · ")),
      el("p", { className: "chips" }, ...occurrences.map(placeButton)),
    ),
    el(
      "p",
      { className: "chance", title: "The probability that this is the song" },
      percent(match.probability),
    ),
  );
}

$("find-form").onsubmit = (event) => {
  event.preventDefault();
  const options = queryOf({ phrase: field.value.trim(), as: notation.value });
  if (String(options) === shownQuery) showFind({ view: "find", parts: [], options });
  else location.hash = `find?${options}`;
};
$("take-back").onclick = () => (field.value = field.value.replace(/\S+\s*$/, ""));
buildKeyboard($("keyboard"), (name) => {
  field.value = `${field.value.trim()} ${name} `.trimStart();
  field.scrollLeft = field.scrollWidth;
  notation.value = "";
});
