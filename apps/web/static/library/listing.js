// The list of songs, with its search, filters and order in the address.

import { address, recordOptions, songLink } from "../address.js";
import { api } from "../api.js";
import { $, button, clock, count, el, soft } from "../common.js";
import { player, unload } from "../sound/player.js";
import { playButton } from "../sound/transport.js";
import { forgetSong } from "../song/opening.js";
import { removeSong, renameSong } from "./upkeep.js";

const PAGE = 50;
const TYPING_MS = 150;
const FILTERS = ["search", "kind", "genre", "sort"];
const KINDS = { symbolic: "written notes", "pitch-track": "pitch track" };

let latestListing = 0;
let typing = 0;

export function showLibrary({ options }) {
  showGenres([options.get("genre")].filter(Boolean));
  for (const name of FILTERS) $(name).value = options.get(name) ?? "";
  listSongs();
}

export async function listSongs(offset = 0) {
  const listing = ++latestListing;
  const filters = Object.fromEntries(FILTERS.map((name) => [name, $(name).value]));
  if (address().view === "library") recordOptions(filters);
  const order = { sort: filters.sort.replace("-", "") || "title", reverse: filters.sort.startsWith("-") };
  try {
    const { songs, total, genres } = await api(
      `index/list?${new URLSearchParams({ ...filters, ...order, offset, limit: PAGE })}`,
    );
    if (listing !== latestListing) return;
    const rows = songs.map(editableRow);
    if (offset) $("songs").append(...rows);
    else $("songs").replaceChildren(...rows);
    if (offset) rows[0]?.querySelector("button").focus();
    $("more").hidden = $("songs").children.length >= total;
    showCount(total);
    showGenres(genres);
  } catch (error) {
    $("library-status").textContent = error.message;
  }
}

function showCount(total) {
  const filtered = $("search").value || $("genre").value || $("kind").value;
  const empty = filtered ? "No song matches." : "No songs yet. Drop recordings, MIDI files or scores here.";
  $("library-status").textContent = total ? count(total, "song") : empty;
  $("songs").dataset.total = total;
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
    song.genre,
    KINDS[song.kind],
    part,
    clock(song.duration),
    song.corrected && "corrected",
  ];
  const names = el(
    "div",
    {},
    el("p", { className: "title" }, songLink(song)),
    soft(about.filter(Boolean).join(" · ")),
  );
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
    const newRow = editableRow({ ...song, ...renamed });
    row.replaceWith(newRow);
    newRow.querySelector("a").focus();
  }
  async function remove() {
    if (!(await removeSong(song))) return;
    if (player.track?.id === song.id) unload();
    forgetSong(song.id);
    ((row.nextElementSibling ?? row.previousElementSibling)?.querySelector("a") ?? $("search")).focus();
    row.remove();
    showCount($("songs").dataset.total - 1);
  }
  return row;
}

$("search").oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(() => listSongs(), TYPING_MS);
};
for (const name of ["kind", "genre", "sort"]) $(name).onchange = () => listSongs();
$("more").onclick = () => listSongs($("songs").children.length);
