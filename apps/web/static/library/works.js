// The works that the library has several versions of.

import { api, statesOf } from "../api.js";
import { $, count, el, percent, sentence, soft } from "../common.js";
import { Progress } from "../progress.js";
import { songRow } from "./listing.js";

const progress = new Progress($("works-work"));
let latest = 0;

export const showWorks = () => refresh(false);

async function refresh(search) {
  const turn = ++latest;
  try {
    if (search) await api("jobs/works", { method: "POST" });
    const found = await api("works");
    show(found);
    for await (const job of found.job ? statesOf(found.job) : []) {
      if (turn !== latest) return;
      progress.showJob(job);
      if (job.state !== "running") show(await api("works"));
      if (job.error) throw new Error(job.error);
    }
  } catch (error) {
    progress.hide();
    $("works-status").textContent = sentence(error.message);
  }
}

function show({ works, current, job }) {
  const tally =
    works && (works.length ? `${count(works.length, "work")}.` : "No two songs are versions of one work.");
  const age = works
    ? "The library has changed since."
    : "Every song is compared with the others, which takes a while.";
  $("works-status").textContent = [tally, !current && age].filter(Boolean).join(" ");
  $("find-works").textContent = works ? "Look again" : "Find them";
  $("find-works").hidden = current || Boolean(job);
  $("works").replaceChildren(...(works ?? []).map(card));
}

function card({ songs, probability }) {
  const about = soft(`${count(songs.length, "version")} · ${percent(probability)} sure`);
  const list = el("ul", { className: "songs" }, ...songs.map((song) => songRow(song)));
  const [plainest] = songs.map((song) => song.title).sort((a, b) => a.length - b.length);
  return el("article", { className: "card" }, el("h2", {}, plainest), about, list);
}

$("find-works").onclick = () => refresh(true);
