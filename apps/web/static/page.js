import { $, api, limits, notify } from "./common.js";
import { finishHum, searchHum } from "./hum.js";
import { addSongs, listSongs } from "./library.js";
import { pauseRoll } from "./roll.js";
import { exploreFile } from "./song.js";

const VIEWS = ["hum", "song", "library"];
const currentView = () => VIEWS.find((view) => location.hash === `#${view}`) ?? "hum";

function showView() {
  const current = currentView();
  for (const view of VIEWS) {
    $(`${view}-view`).hidden = view !== current;
    const link = document.querySelector(`nav a[href="#${view}"]`);
    if (view === current) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  if (current !== "hum") finishHum();
  if (current !== "song") pauseRoll();
  if (current === "library") listSongs();
}

async function filesIn(entry) {
  if (entry.isFile) return [await new Promise((resolve, reject) => entry.file(resolve, reject))];
  const reader = entry.createReader();
  const files = [];
  for (let batch; (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length; ) {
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
    location.hash = "library";
    addSongs(folders ? (await Promise.all(entries.map(filesIn))).flat() : files);
  } else if (event.target.closest?.(".stage")) searchHum(files);
  else exploreFile(files);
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
  document.querySelector("[data-limit]").textContent = `${limits.song.megabytes} MB and ${limits.song.minutes} minutes`;
  if (!info.songs) notify($("hum-notice"), "Your library is empty. Add some songs in Library, then hum one of them.");
} catch (error) {
  notify($("hum-notice"), error.message);
}
