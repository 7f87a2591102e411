// Opening a song: what is kept is shown at once, and the rest as the server works it out.

import { address, recordSong } from "../address.js";
import { api, statesOf } from "../api.js";
import { $, count, notify, sentence } from "../common.js";
import { Progress } from "../progress.js";
import { loadSheet } from "./saving.js";
import { change, open } from "./state.js";

const FILE_MISSING =
  "is missing, so this is what the library has kept of it. Plug in its drive, or add it from where it is now.";

const progress = new Progress($("song-work"));
let turn = new AbortController();

const tell = (text) => notify($("song-notice"), text);

// Whatever was being opened is abandoned. Its job runs on, so nothing is lost.
export function close(title) {
  turn.abort();
  turn = new AbortController();
  progress.hide();
  tell("");
  change({ song: null, sheet: null, picture: null, job: null, chosen: [], passage: null });
  $("song-title").textContent = title ?? "From a song to a score";
  $("drop-hint").hidden = Boolean(title);
}

export function forgetSong(id) {
  if (open.song?.id !== id) return;
  close();
  recordSong("#song");
}

// `work` gets a function that waits for a promise, and stops the work if another song has been opened meanwhile.
async function attempt(work) {
  const { signal } = turn;
  const still = async (promise) => {
    const value = await promise;
    signal.throwIfAborted();
    return value;
  };
  try {
    await work(still);
  } catch (error) {
    if (signal.aborted) return;
    progress.hide();
    change({ job: null });
    tell(error.status === 404 ? sentence(error.message) : error.message);
    $("drop-hint").hidden = Boolean(open.song);
  }
}

export function openFile([file], { solo = false } = {}) {
  history.pushState(null, "", "#song/new");
  dispatchEvent(new HashChangeEvent("hashchange"));
  close(file.name);
  const sending = new AbortController();
  const onProgress = (share) => progress.show("Sending", share, () => sending.abort());
  onProgress(0);
  attempt(async (still) => {
    const job = await still(api(`jobs/add?solo=${solo}`, { file, onProgress, signal: sending.signal }));
    await awaitSong(job, still);
  });
}

// After a reload in the middle of an add.
export function openJob(id) {
  close("Opening…");
  attempt(async (still) => awaitSong(await still(api(`jobs/${id}`)), still));
}

async function awaitSong(first, still) {
  const record = (path) => {
    recordSong(`#song/${path}`);
    if (address().view === "song") history.replaceState(null, "", `#song/${path}`);
  };
  record(`new/${first.id}`);
  $("song-title").textContent = first.name;
  for await (const job of statesOf(first)) {
    await still();
    progress.showJob(job);
    if (job.song !== undefined) {
      record(job.song);
      if (job.songs > 1) tell(`This file holds ${count(job.songs, "song")}. The others are in the library.`);
      return show(job.song, still);
    }
    if (job.state !== "running") throw new Error(job.error ?? "Cancelled. The song was not added.");
  }
}

export function openSong(id, passage) {
  if (open.song?.id !== id) close("Opening…");
  if (passage) change({ passage });
  attempt((still) => (open.job ? refresh(id, still) : show(id, still)));
}

export const workOut = ({ tonic = false } = {}) =>
  attempt(async (still) => {
    tell("");
    await watch(await still(api(`songs/${open.song.id}/jobs?tonic=${tonic}`, { method: "POST" })), still);
  });

async function show(id, still) {
  const { job, missing, has_file, path } = await refresh(id, still);
  if (!has_file) tell(`${path} ${FILE_MISSING}`);
  if (job) await watch(job, still);
  else if (missing.length && has_file)
    await watch(await still(api(`songs/${id}/jobs`, { method: "POST" })), still);
}

async function watch(first, still) {
  const { id } = open.song;
  let shown = 0;
  change({ job: first });
  for await (const job of statesOf(first)) {
    await still();
    progress.showJob(job);
    const ended = job.state !== "running";
    if (ended || (job.done?.length ?? 0) > shown)
      await refresh(id, still, { keepSheet: true, finished: job.state === "done" });
    shown = job.done?.length ?? 0;
    if (job.error || job.warnings?.length) tell(job.error ?? job.warnings.join("\n"));
  }
  change({ job: null });
}

// A library that cannot be written keeps no sheet, so one is asked for anyway once the work has `finished`.
async function refresh(id, still, { keepSheet = false, finished = false } = {}) {
  const song = await still(api(`songs/${id}`));
  change({ song });
  if (!open.picture && song.kind === "audio" && !song.missing.includes("picture")) loadPicture(song);
  const ready = song.corrected || !song.missing.includes("sheet-auto") || !song.has_file || finished;
  if (ready && !(open.sheet && keepSheet)) await still(loadSheet());
  return song;
}

function loadPicture({ id }) {
  const picture = new Image();
  picture.onload = () => open.song?.id === id && change({ picture });
  picture.src = `/api/songs/${id}/picture`;
}
