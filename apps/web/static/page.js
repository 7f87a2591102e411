// Showing the view that the address names, and taking dropped files.

import { address } from "./address.js";
import { api, limits } from "./api.js";
import { $ } from "./common.js";
import { showFind } from "./find/finding.js";
import { humRecorder, searchHum, showHum } from "./hum/searching.js";
import { songRecorder } from "./hum/singing.js";
import { addSongs } from "./library/batches.js";
import { onLibraryChange } from "./library/changes.js";
import { showHums } from "./library/hums.js";
import { showLibrary } from "./library/listing.js";
import { showRemoved } from "./library/removing.js";
import { showVersions } from "./library/versions.js";
import { leaveView, returnToPlace } from "./place.js";
import { LYRICS_FILE, placeFile, takesLyrics } from "./song/lyrics.js";
import { openFile, refreshSong, showSong } from "./song/view.js";

const VIEWS = {
  hum: { title: "Hum", show: showHum },
  find: { title: "Find", show: showFind },
  sing: { title: "Sing" },
  song: { title: "Score", show: showSong, refresh: refreshSong },
  library: { title: "Library", show: showLibrary },
  works: { title: "Versions", show: showVersions, section: "library" },
  hums: { title: "Kept hums", show: showHums, section: "library" },
  removed: { title: "Removed songs", show: showRemoved, section: "library" },
};
const currentView = () => (Object.hasOwn(VIEWS, address().view) ? address().view : "hum");

async function showView() {
  leaveView();
  const current = currentView();
  const { title, show, section = current } = VIEWS[current];
  document.title = `${title} · melodysuite`;
  document.body.dataset.view = current;
  for (const view in VIEWS) $(`${view}-view`).hidden = view !== current;
  $("library-nav").hidden = section !== "library";
  for (const link of document.querySelectorAll("nav a")) {
    if (link.dataset.view === (link.closest("header") ? section : current))
      link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  if (current !== "hum") humRecorder.finish();
  if (current !== "sing") songRecorder.finish();
  await show?.(address());
  if (current === currentView()) returnToPlace();
}

function refreshView() {
  const { show, refresh = show } = VIEWS[currentView()];
  refresh?.(address());
}

async function filesIn(entry) {
  const path = entry.fullPath.slice(1);
  if (entry.isFile)
    return [{ path, file: await new Promise((resolve, reject) => entry.file(resolve, reject)) }];
  const reader = entry.createReader();
  const files = [];
  for (
    let batch;
    (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length;
  ) {
    for (const child of batch) files.push(...(await filesIn(child)));
  }
  return files;
}

async function drop(event) {
  event.preventDefault();
  document.body.classList.remove("dragging");
  const files = [...event.dataTransfer.files];
  if (!files.length) return;
  const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  const folders = entries.some((entry) => entry.isDirectory);
  const lyrics = files.find(({ name }) => LYRICS_FILE.test(name));
  if (files.length === 1 && lyrics && takesLyrics()) placeFile(files);
  else if (
    files.length === 2 &&
    lyrics &&
    !folders &&
    currentView() !== "library" &&
    !files.every(({ name }) => LYRICS_FILE.test(name))
  ) {
    openFile(
      files.filter((file) => file !== lyrics),
      { onAdded: () => placeFile([lyrics]) },
    );
  } else if (currentView() === "library" || folders || files.length > 1) {
    if (currentView() !== "library") location.hash = "library";
    addSongs(
      folders
        ? (await Promise.all(entries.map(filesIn))).flat()
        : files.map((file) => ({ path: file.name, file })),
    );
  } else if (event.target.closest?.("#hum-stage")) searchHum(files, openFile);
  else openFile(files);
}

addEventListener("hashchange", showView);
onLibraryChange(refreshView);
addEventListener("drop", drop);
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
showView();

// Without the limits, the server is the one to refuse a file that is too large.
const info = await api("index/info").catch(() => null);
if (info) {
  Object.assign(limits, info.upload_limits);
  document.querySelector("[data-limit]").textContent =
    `${limits.song.megabytes} MB and ${limits.song.minutes} minutes`;
}
