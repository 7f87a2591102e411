// Adding many files, one after another.

import { api, cancelJob, statesOf } from "../api.js";
import { $, chooseFiles, count, el } from "../common.js";
import { Progress } from "../progress.js";
import { listSongs } from "./listing.js";

const NOT_MUSIC = /^\.(?!\.)|\.(jpe?g|png|gif|pdf|m3u8?|pls|log|nfo|ini|db|lrc)$/i;
const CUE_SHEET = /\.cue$/i;

const progress = new Progress($("add-work"));
const queue = [];
let tally = null;

// Files that arrive during an add join its queue.
export async function addSongs(files) {
  queue.push(...files.filter(({ name }) => !NOT_MUSIC.test(name) && !CUE_SHEET.test(name)));
  if (!tally) $("add-errors").replaceChildren();
  $("add-errors").hidden = !$("add-errors").children.length;
  if (files.some(({ name }) => CUE_SHEET.test(name))) {
    report(
      "Cue sheets are not sent. To have an album split into its tracks, add its folder with melodysuite index add.",
    );
  }
  if (tally) return;
  tally = { added: 0, known: 0, failed: 0, skipped: 0 };
  $("adding").hidden = false;
  $("add-status").textContent = "";
  for (let done = 0; done < queue.length; done++) await addOne(queue[done], done);
  const { added, known, failed, skipped } = tally;
  const others = [
    known && `${known} already there`,
    failed && `${failed} failed`,
    skipped && `${skipped} cancelled`,
  ];
  $("add-status").textContent = `${[`${count(added, "song")} added`, ...others.filter(Boolean)].join(", ")}.`;
  progress.hide();
  queue.length = 0;
  tally = null;
}

function report(text) {
  $("add-errors").append(el("li", {}, text));
  $("add-errors").hidden = false;
}

async function addOne(file, done) {
  const stop = new AbortController();
  const cancel = () => {
    tally.skipped += queue.splice(done + 1).length;
    stop.abort();
  };
  const show = (stage, share) =>
    progress.show(`${file.name} (${done + 1} of ${queue.length}): ${stage}`, share, cancel);
  show("Sending", 0);
  try {
    let job = await api("jobs/add?transcribe=false", {
      file,
      onProgress: (share) => show("Sending", share),
      signal: stop.signal,
    });
    stop.signal.onabort = () => cancelJob(job);
    for await (job of statesOf(job)) show(job.stage, job.share);
    if (job.error) throw new Error(job.error);
    tally[job.song === undefined ? "skipped" : job.known ? "known" : "added"] += job.songs ?? 1;
    job.warnings?.forEach(report);
    await listSongs();
  } catch (error) {
    tally[stop.signal.aborted ? "skipped" : "failed"]++;
    if (!stop.signal.aborted) report(error.message);
  }
}

chooseFiles($("choose-files"), $("add-files"), addSongs);
chooseFiles($("choose-folder"), $("add-folder"), addSongs);
addEventListener("beforeunload", (event) => tally && event.preventDefault());
