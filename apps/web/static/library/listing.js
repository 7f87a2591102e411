// The list of songs, with its search, filters and order in the address.

import { address, recordOptions, songLink } from "../address.js";
import { api } from "../api.js";
import { $, button, clock, count, el, soft } from "../common.js";
import { listDownloads, queryOf } from "../downloads.js";
import { withSigns } from "../music.js";
import { explain } from "../offers.js";
import { rememberAddress } from "../place.js";
import { player, unload } from "../sound/player.js";
import { playButton } from "../sound/transport.js";
import { forgetSong } from "../song/opening.js";
import { showAttention } from "./attention.js";
import { removeSong } from "./removing.js";
import { renameSong } from "./upkeep.js";

const PAGE = 50;
const MOST_IN_A_REQUEST = 1000;
const TYPING_MS = 150;
// The names in the address, and the ids of their controls.
const FILTERS = { search: "search", kind: "kind", genre: "genre", sort: "sort" };
const NARROWER = { key: "only-key", tempo: "only-tempo", range: "only-range", marked: "only-marked" };
const CONTROLS = Object.entries({ ...FILTERS, ...NARROWER });
const KINDS = { symbolic: "written notes", "pitch-track": "pitch track" };

let latestListing = 0;
let typing = 0;
let listed = "";

export function showLibrary({ options }) {
  showGenres([options.get("genre")].filter(Boolean));
  // The address is a moment behind what is being typed.
  if (!typing) for (const [name, id] of CONTROLS) $(id).value = options.get(name) ?? "";
  if (Object.keys(NARROWER).some((name) => options.has(name))) $("narrower").open = true;
  showAttention();
  return listSongs(Math.max(Number(options.get("shown")) || 0, PAGE));
}

const chosenFilters = () => Object.fromEntries(CONTROLS.map(([name, id]) => [name, $(id).value]));

function request(more) {
  const { sort, marked, ...filters } = chosenFilters();
  const order = { sort: sort.replace("-", "") || "title", reverse: sort.startsWith("-") };
  return `index/list?${queryOf({ ...filters, ...order, ...(marked && { [marked]: true }), ...more })}`;
}

// The first `wanted` songs. Rows that are as they were stay in place, with the focus if they have it.
async function listSongs(wanted = PAGE) {
  const listing = ++latestListing;
  if (address().view === "library") {
    recordOptions({ ...chosenFilters(), shown: wanted > PAGE && wanted });
    rememberAddress("library");
  }
  try {
    const songs = [];
    let answer;
    do {
      answer = await api(
        request({ offset: songs.length, limit: Math.min(wanted - songs.length, MOST_IN_A_REQUEST) }),
      );
      songs.push(...answer.songs);
    } while (answer.songs.length && songs.length < Math.min(wanted, answer.total));
    if (listing !== latestListing) return;
    if (JSON.stringify(songs) !== listed) $("songs").replaceChildren(...songs.map(editableRow));
    listed = JSON.stringify(songs);
    $("more").hidden = songs.length >= answer.total;
    showCount(answer.total);
    showGenres(answer.genres);
  } catch (error) {
    if (listing === latestListing) $("library-status").textContent = explain(error);
  }
}

function showCount(total) {
  const filtered = CONTROLS.some(([name, id]) => name !== "sort" && $(id).value);
  const empty = filtered ? "No song matches." : "No songs yet. Drop recordings, MIDI files or scores here.";
  $("library-status").textContent = total ? count(total, "song") : empty;
  $("songs").dataset.total = total;
  $("list-downloads").hidden = !total;
}

function showGenres(genres) {
  const chosen = $("genre").value;
  const offered = [...new Set([...genres, chosen].filter(Boolean))];
  $("genre").replaceChildren(
    new Option("All genres", ""),
    ...offered.map((genre) => new Option(genre, genre)),
  );
  $("genre").value = chosen;
  $("genre").hidden = !offered.length;
}

export function songRow(song, ...actions) {
  const part = song.part && `${song.kind === "audio" ? "track" : "tune"} ${song.part}`;
  const about = [
    song.artist,
    song.genre && `${song.genre}${song.genre_doubt ? "?" : ""}`,
    KINDS[song.kind],
    part,
    song.key && withSigns(song.key),
    song.tempo && `${Math.round(song.tempo)} bpm`,
    song.range && withSigns(song.range).replace(/(\d)-/, "$1–"),
    clock(song.duration),
  ];
  const marks = [song.missing && "missing", song.corrected && "corrected"].filter(Boolean);
  const names = el(
    "div",
    {},
    el(
      "p",
      { className: "title" },
      songLink(song),
      ...marks.map((mark) => el("span", { className: `mark ${mark}` }, mark)),
    ),
    soft(about.filter(Boolean).join(" · ")),
    song.found_words && el("p", { className: "soft quoted", dir: "auto" }, `“${song.found_words}”`),
  );
  if (song.genre_doubt) names.children[1].title = `The genre is a guess: ${song.genre_doubt}`;
  return el("li", {}, playButton(song), names, ...actions);
}

function editableRow(song) {
  const action = (label, act) =>
    button(label, act, { className: "link", "aria-label": `${label} ${song.title}` });
  const row = songRow(
    song,
    el("p", { className: "actions" }, action("Rename", rename), action("Remove", remove)),
  );
  async function rename() {
    const renamed = await renameSong(song);
    if (!renamed) return;
    const newRow = editableRow({ ...song, title: renamed.title, artist: renamed.artist });
    listed = "";
    row.replaceWith(newRow);
    newRow.querySelector("a").focus();
  }
  async function remove() {
    const gone = await removeSong(song);
    if (!gone) return;
    if (player.track?.id === song.id) unload();
    forgetSong(song.id);
    row.replaceWith(gone);
    gone.querySelector("button").focus();
    listed = "";
    showAttention();
    showCount($("songs").dataset.total - 1);
  }
  return row;
}

for (const [, id] of CONTROLS) {
  $(id).oninput = () => {
    clearTimeout(typing);
    const list = () => ((typing = 0), listSongs());
    if ($(id).matches("select")) list();
    else typing = setTimeout(list, TYPING_MS);
  };
}
$("more").onclick = async () => {
  const before = $("songs").querySelectorAll("li:not(.gone)").length;
  await listSongs(before + PAGE);
  $("songs").children[before]?.querySelector("button").focus();
};
$("list-downloads").append(...listDownloads("songs", (format) => [request({ format })], $("library-notice")));
