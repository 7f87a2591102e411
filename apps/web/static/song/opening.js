// Opening a song: what is kept is shown at once, and the rest as the server works it out.

import { address, recordSong } from "../address.js";
import { api, NOT_FOUND, statesOf } from "../api.js";
import { $, count, notify } from "../common.js";
import { explain } from "../offers.js";
import { Progress } from "../progress.js";
import { plainly } from "../wording.js";
import { warn } from "./messages.js";
import { stretchIn } from "./passage.js";
import { loadSheet } from "./saving.js";
import { change, onChange, open } from "./state.js";

const FILE_MISSING =
  "is missing, so this is what the library has kept of it. Plug in its drive, or add it from where it is now.";

const progress = new Progress($("song-work"));
let wanted = null;
let turn = new AbortController();

const tell = (text) => notify($("song-notice"), text);

// Whatever was being opened is abandoned. Its job runs on, so nothing is lost.
export function close(title) {
  turn.abort();
  turn = new AbortController();
  progress.hide();
  tell("");
  warn("");
  wanted = null;
  change({ song: null, sheet: null, picture: null, job: null, chosen: [], stretch: null });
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
    if (error.status === NOT_FOUND && error.message.startsWith("no song")) {
      close();
      recordSong("#song");
      return tell("That song is no longer in the library.");
    }
    tell(explain(error));
    $("drop-hint").hidden = Boolean(open.song);
  }
}

export function openFile([file], { solo = false, onAdded } = {}) {
  history.pushState(null, "", "#song/new");
  dispatchEvent(new HashChangeEvent("hashchange"));
  close(file.name);
  const sending = new AbortController();
  const onProgress = (share) => progress.show("Sending", share, () => sending.abort());
  onProgress(0);
  attempt(async (still) => {
    const job = await still(api(`jobs/add?solo=${solo}`, { file, onProgress, signal: sending.signal }));
    await awaitSong(job, still, onAdded);
  });
}

// After a reload in the middle of an add.
export function openJob(id) {
  close("Opening…");
  attempt(async (still) => awaitSong(await still(api(`jobs/${id}`)), still));
}

async function awaitSong(first, still, onAdded) {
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
      const others =
        job.songs > 1 && `This file holds ${count(job.songs, "song")}. The others are in the library.`;
      tell([others, ...(job.warnings ?? []).map(plainly)].filter(Boolean).join("\n"));
      return show(job.song, still, onAdded);
    }
    if (job.state !== "running") throw new Error(job.error ?? "Cancelled. The song was not added.");
  }
}

// `options` are those of the address. What they select is known once the sheet is.
export function openSong(id, options) {
  if (open.song?.id !== id) close("Opening…");
  wanted = options?.size ? options : null;
  selectWanted();
  attempt((still) => (open.job ? refresh(id, still) : show(id, still)));
}

function selectWanted() {
  if (!wanted || !open.sheet) return;
  const stretch = stretchIn(wanted, open.sheet);
  wanted = null;
  if (stretch) change({ stretch });
}

export const workOut = ({ tonic = false } = {}) =>
  attempt(async (still) => {
    tell("");
    await watch(await still(api(`songs/${open.song.id}/jobs?tonic=${tonic}`, { method: "POST" })), still);
  });

export const refreshSong = () => open.song && attempt((still) => refresh(open.song.id, still));

export const describeAgain = () => attempt((still) => refresh(open.song.id, still, { keepSheet: true }));

async function show(id, still, onAdded) {
  const { job, missing, has_file, path } = await refresh(id, still);
  onAdded?.();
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
    if (job.error || job.warnings?.length)
      tell((job.error ? [job.error] : job.warnings).map(plainly).join("\n"));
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

onChange(["sheet"], selectWanted);

function loadPicture({ id }) {
  const picture = new Image();
  picture.onload = () => open.song?.id === id && change({ picture });
  picture.src = `/api/songs/${id}/picture`;
}
