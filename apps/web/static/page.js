// Showing the view that the address names, and taking dropped files.

import { address } from "./address.js";
import { api, limits } from "./api.js";
import { $, notify } from "./common.js";
import { humRecorder, searchHum } from "./hum/searching.js";
import { songRecorder } from "./hum/singing.js";
import { addSongs } from "./library/adding.js";
import { showLibrary } from "./library/listing.js";
import { showWorks } from "./library/works.js";
import { openFile, showSong } from "./song/view.js";

const VIEWS = {
  hum: { title: "Hum" },
  sing: { title: "Sing" },
  song: { title: "Score", show: showSong },
  library: { title: "Library", show: showLibrary },
  works: { title: "Versions", show: showWorks, section: "library" },
};
const currentView = () => (Object.hasOwn(VIEWS, address().view) ? address().view : "hum");

function showView() {
  const current = currentView();
  const { title, show, section = current } = VIEWS[current];
  document.title = `${title} · melodysuite`;
  document.body.dataset.view = current;
  for (const view in VIEWS) $(`${view}-view`).hidden = view !== current;
  for (const link of document.querySelectorAll("nav a")) {
    if (link.dataset.view === section) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  if (current !== "hum") humRecorder.finish();
  if (current !== "sing") songRecorder.finish();
  show?.(address());
}

async function filesIn(entry) {
  if (entry.isFile) return [await new Promise((resolve, reject) => entry.file(resolve, reject))];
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
  if (currentView() === "library" || folders || files.length > 1) {
    if (currentView() !== "library") location.hash = "library";
    addSongs(folders ? (await Promise.all(entries.map(filesIn))).flat() : files);
  } else if (event.target.closest?.("#hum-stage")) searchHum(files, openFile);
  else openFile(files);
}

addEventListener("hashchange", showView);
addEventListener("drop", drop);
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
showView();

try {
  const info = await api("index/info");
  Object.assign(limits, info.upload_limits);
  document.querySelector("[data-limit]").textContent =
    `${limits.song.megabytes} MB and ${limits.song.minutes} minutes`;
  if (!info.songs)
    notify($("hum-notice"), "Your library is empty. Add some songs in Library, then hum one of them.");
} catch (error) {
  notify($("hum-notice"), error.message);
}
