import { $, api, button, chooseFiles, clock, count, el, soft } from "./common.js";
import { playButton } from "./player.js";
import { exploreSong } from "./song.js";

const PAGE = 50;
const KINDS = { symbolic: "written notes", "pitch-track": "pitch track" };
const NOT_MUSIC = /^\.|\.(jpe?g|png|gif|pdf|m3u8?|pls|cue|log|nfo|ini|db|lrc)$/i;

let latestListing = 0;
let typing = 0;
const queue = [];
let tally = null;

export async function listSongs(offset = 0) {
  const listing = ++latestListing;
  const query = new URLSearchParams({ search: $("search").value, genre: $("genre").value, offset, limit: PAGE });
  try {
    const { songs, total, genres } = await api(`index/list?${query}`);
    if (listing !== latestListing) return;
    const rows = songs.map(row);
    if (offset) $("songs").append(...rows);
    else $("songs").replaceChildren(...rows);
    if (offset) rows[0]?.querySelector("button").focus();
    $("more").hidden = $("songs").children.length >= total;
    const filtered = $("search").value || $("genre").value;
    const empty = filtered ? "No song matches. Try fewer words." : "No songs yet. Drop recordings, MIDI files or scores here.";
    $("library-status").textContent = total ? count(total, "song") : empty;
    showGenres(genres);
  } catch (error) {
    $("library-status").textContent = error.message;
  }
}

function showGenres(genres) {
  const chosen = $("genre").value;
  $("genre").replaceChildren(new Option("All genres", ""), ...genres.map((genre) => new Option(genre, genre)));
  $("genre").value = genres.includes(chosen) ? chosen : "";
  $("genre").hidden = !genres.length;
}

function row(song) {
  const about = [song.artist, song.genre, KINDS[song.kind], clock(song.duration)].filter(Boolean).join(" · ");
  return el(
    "li",
    {},
    playButton(song),
    el("div", {}, el("h3", {}, song.title), soft(about)),
    button("Explore", () => exploreSong(song), { "aria-label": `Explore ${song.title}` }),
  );
}

// Files that arrive during an add join its queue.
export async function addSongs(files) {
  queue.push(...files.filter((file) => !NOT_MUSIC.test(file.name)));
  if (tally) return;
  tally = { added: 0, known: 0, failed: 0 };
  $("adding").hidden = $("add-progress").hidden = false;
  $("add-errors").hidden = true;
  $("add-errors").replaceChildren();
  for (let done = 0; done < queue.length; done++) await addOne(queue[done], done);
  const { added, known, failed } = tally;
  const parts = [`${count(added, "song")} added`, known && `${known} already there`, failed && `${failed} failed`];
  $("add-status").textContent = `${parts.filter(Boolean).join(", ")}.`;
  $("add-progress").hidden = true;
  queue.length = 0;
  tally = null;
}

async function addOne(file, done) {
  const advance = (share) => Object.assign($("add-progress"), { max: queue.length, value: done + 0.3 * share });
  const report = (text) => {
    $("add-errors").append(el("li", {}, text));
    $("add-errors").hidden = false;
  };
  advance(0);
  $("add-status").textContent = `Adding ${done + 1} of ${queue.length}: ${file.name}`;
  try {
    const { status, warnings } = await api("index/add", { file, onProgress: advance });
    tally[status === "unchanged" ? "known" : "added"]++;
    warnings.forEach(report);
    await listSongs();
  } catch (error) {
    tally.failed++;
    report(error.message);
  }
}

$("search").oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(() => listSongs(), 150);
};
$("genre").onchange = () => listSongs();
$("more").onclick = () => listSongs($("songs").children.length);
chooseFiles($("choose-files"), $("add-files"), addSongs);
chooseFiles($("choose-folder"), $("add-folder"), addSongs);
addEventListener("beforeunload", (event) => tally && event.preventDefault());
