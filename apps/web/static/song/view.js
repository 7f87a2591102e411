// The view of one song: its address, its heading, and its place in the player.

import { address, recordSong } from "../address.js";
import { $, chooseFiles, clock } from "../common.js";
import { renameSong } from "../library/upkeep.js";
import { adjust, isPlaying, load, player, position, seek } from "../sound/player.js";
import { trackOf } from "../sound/transport.js";
import { close, describeAgain, openFile, openJob, openSong, refreshSong, workOut } from "./opening.js";
import { saveOrThrow } from "./saving.js";
import { looped, onChange, open } from "./state.js";
import "./doubts.js";
import "./facts.js";
import "./folding.js";
import "./printing.js";
import "./roll-pointer.js";
import "./score.js";
import "./sections.js";
import "./settings.js";
import "./tools.js";

export { openFile, refreshSong };

// Playing starts this long before the first note.
const LEAD_IN_SECONDS = 1;

let placed = null;

export function showSong({ parts: [name, job], options }) {
  if (job) openJob(encodeURIComponent(job));
  else if (/^\d+$/.test(name)) openSong(Number(name), options);
  else close();
}

// The names are part of the sheet, so that Undo covers them.
function rename({ title, artist }) {
  const edits = [title !== null && { op: "title", title }, artist !== null && { op: "artist", artist }];
  return saveOrThrow(edits);
}

function showHeading() {
  const { song, job } = open;
  $("song").hidden = $("rename-song").hidden = !song;
  $("choose-song").classList.toggle("primary", !song);
  $("resume").hidden = !song?.has_file || Boolean(job) || !song.missing.some((name) => name !== "covers");
  $("song-about").textContent = song ? [song.artist, clock(song.duration)].filter(Boolean).join(" · ") : "";
  if (!song) return;
  $("song-title").textContent = song.title;
  $("drop-hint").hidden = true;
  if (address().view !== "song") return;
  document.title = `${song.title} · melodysuite`;
  recordSong(location.hash);
}

// The song takes over the player when it is looked at, and never from behind another view.
function showInPlayer() {
  const [{ song, sheet }, passage] = [open, looped()];
  if (!song) placed = null;
  if (!song || ($("song-view").hidden && player.track?.id !== song.id)) return;
  if (
    player.track?.id !== song.id ||
    player.track.duration !== song.duration ||
    player.track.title !== song.title
  )
    load(trackOf(song));
  if (player.sheet !== sheet || player.passage !== passage) adjust({ sheet, passage });
  if (!sheet || placed === song.id) return;
  placed = song.id;
  const untouched = !isPlaying() && position() === song.start;
  seek(untouched ? (passage?.start ?? (sheet.notes[0]?.onset ?? 0) - LEAD_IN_SECONDS) : position());
}

$("rename-song").onclick = async () => {
  if (await renameSong(open.song, open.sheet && rename)) refreshSong();
};
// Undo may have changed the names.
let described = null;
onChange(["sheet"], () => {
  const { sheet } = open;
  const before = described;
  described = sheet && JSON.stringify([sheet.title, sheet.artist]);
  if (before && described && before !== described) describeAgain();
});
$("resume").onclick = () => workOut();
chooseFiles($("choose-song"), $("song-file"), openFile);
onChange(["song", "job"], showHeading);
onChange(["song", "sheet", "passage"], showInPlayer);
