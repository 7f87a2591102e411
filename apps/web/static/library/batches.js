// Adding many files. They are all sent first, and the server then adds them as `index add` would, with or
// without the page. Until then the browser keeps them, so a reload carries on where it was.

import { api, cancelJob, NOT_FOUND, statesOf, unlessGone } from "../api.js";
import { $, chooseFiles, count } from "../common.js";
import { discard, keep, kept } from "../keeping.js";
import { explain } from "../offers.js";
import { Progress } from "../progress.js";
import { libraryChanged } from "./changes.js";
import { clearReport, showReport } from "./report.js";

/**
 * @typedef {{path: string, file: File | null}} Entry A file under its name in the folder that was chosen.
 * @typedef {{key: string, entries: Entry[], resumed?: boolean}} Batch
 * @typedef {{id: string, wanted: number[], albums: number[]}} Announced Files are named by their places.
 */

// The browser copies what it keeps. Of a larger batch it keeps the names, to say which were not sent.
const MOST_KEPT_BYTES = 300e6;
// While a job runs, the list is read again at most this often.
const REFRESH_MS = 1500;

const progress = new Progress($("add-work"));
const syncProgress = new Progress($("sync-work"));
/** @type {Batch[]} */
const waiting = [];
let sending = false;

/** @param {Batch} batch */
const forget = ({ key }) => Promise.all([discard(`batch/${key}`), discard(`batch id/${key}`)]);

/** @param {Entry[]} entries */
export function addSongs(entries) {
  const key = `${Date.now()}/${waiting.length}/`;
  const bytes = entries.reduce((sum, { file }) => sum + (file?.size ?? 0), 0);
  const names = entries.map(({ path }) => ({ path, file: null }));
  keep(`batch/${key}`, { key, entries: bytes > MOST_KEPT_BYTES ? names : entries, resumed: true });
  enqueue({ key, entries });
}

/** @param {Batch} batch */
async function enqueue(batch) {
  if (waiting.push(batch) > 1) return;
  clearReport();
  for (; waiting.length; waiting.shift()) {
    const [next] = waiting;
    // Another tab may still be at work on it. Browsers have locks only on localhost and over HTTPS.
    await (navigator.locks ? navigator.locks.request(next.key, () => see(next)) : see(next));
  }
  progress.hide();
}

/** Sees a batch through. @param {Batch} batch */
async function see(batch) {
  if (batch.resumed && !(await kept(`batch/${batch.key}`)).length) return;
  try {
    await add(batch);
  } catch (error) {
    const reached = /** @type {ApiError} */ (error).status;
    showReport({ errors: [`${explain(error)}${reached ? "" : " Then reload this page to carry on."}`] });
    if (!reached) return;
  }
  await forget(batch);
}

/**
 * The server's record of a batch, which is made anew if the server has been restarted.
 * @param {Batch} batch
 * @returns {Promise<Announced>}
 */
async function announce({ key, entries, resumed }) {
  const [id] = resumed ? await kept(`batch id/${key}`) : [];
  const known = id && (await api(`batches/${id}`).catch(unlessGone));
  if (known) return known;
  const made = await api("batches", { json: { files: entries.map(({ path }) => path) } });
  keep(`batch id/${key}`, made.id);
  return made;
}

/** @param {Batch} batch */
async function add(batch) {
  const stop = new AbortController();
  const cancel = () => {
    for (const later of waiting.splice(1)) {
      forget(later);
      showReport({ cancelled: later.entries.length });
    }
    stop.abort();
  };
  progress.show("Sending", null, cancel);
  const announced = await announce(batch);
  const path = `batches/${announced.id}`;
  sending = true;
  await send(batch, announced, stop.signal, cancel).finally(() => (sending = false));
  if (stop.signal.aborted) return showReport(await api(path, { method: "DELETE" }));
  const job = await api(`${path}/jobs`, { method: "POST" });
  if (stop.signal.aborted) cancelJob(job);
  stop.signal.onabort = () => cancelJob(job);
  await watch(job, progress, cancel, { cancelled: announced.wanted.length });
}

/** @param {File} file */
const isReadable = (file) =>
  file
    .slice(0, 1)
    .arrayBuffer()
    .then(
      () => true,
      () => false,
    );

/**
 * @param {Batch} batch
 * @param {Announced} announced
 * @param {AbortSignal} signal
 * @param {() => void} cancel
 */
async function send({ entries }, { id, wanted, albums }, signal, cancel) {
  const lost = wanted.filter((number) => !entries[number].file).length;
  if (lost) {
    const remedy = "Choose them again; what is in the library already is not added twice.";
    showReport({ errors: [`${count(lost, "file")} had not been sent when the page was closed. ${remedy}`] });
  }
  for (const [done, number] of wanted.entries()) {
    const { path, file } = entries[number];
    if (!file || signal.aborted) continue;
    const stage = `Sending ${file.name} (${done + 1} of ${wanted.length})`;
    /** @param {number} share */
    const onProgress = (share) => progress.show(stage, (done + share) / wanted.length, cancel);
    onProgress(0);
    try {
      const limit = albums.includes(number) ? "album" : "song";
      await api(`batches/${id}/files/${number}`, { method: "PUT", file, limit, onProgress, signal });
    } catch (error) {
      const { status, message } = /** @type {ApiError} */ (error);
      if (signal.aborted || status === NOT_FOUND) return;
      // To a script, a file that has gone looks like a server that has.
      if (!status && (await isReadable(file))) throw error;
      const unreadable = `${path}: the browser can no longer read it; choose it again`;
      showReport({ failed: 1, errors: [status ? message.replace(/^the upload/, path) : unreadable] });
    }
  }
}

/**
 * @param {Job} first
 * @param {Progress} bar
 * @param {() => void} cancel
 * @param {AddReport} untouched What to tell if the job is cancelled before it has begun.
 */
async function watch(first, bar, cancel, untouched = {}) {
  let [refreshed, finished] = [performance.now(), 0];
  for await (const job of statesOf(first)) {
    if (job.state !== "running") {
      showReport(job.report ?? untouched);
      if (job.error) showReport({ errors: [job.error] });
      return libraryChanged();
    }
    bar.show(job.stage, job.share, cancel);
    if ((job.share ?? 0) === finished || performance.now() < refreshed + REFRESH_MS) continue;
    [refreshed, finished] = [performance.now(), job.share ?? 0];
    libraryChanged();
  }
}

/**
 * Scans the library's folders again, or watches a scan that is going on.
 * @param {Job} [running]
 */
export async function syncFolders(running) {
  if (!$("sync-work").hidden) return;
  syncProgress.show("Starting", null, () => {});
  if (!waiting.length) clearReport();
  try {
    const job = running ?? (await api("jobs/sync", { method: "POST" }));
    await watch(job, syncProgress, () => cancelJob(job));
  } catch (error) {
    showReport({ errors: [explain(error)] });
  }
  syncProgress.hide();
}

/** @param {File[]} files */
const addChosen = (files) =>
  addSongs(files.map((file) => ({ path: file.webkitRelativePath || file.name, file })));

chooseFiles($("choose-files"), $("add-files"), addChosen);
chooseFiles($("choose-folder"), $("add-folder"), addChosen);
addEventListener("beforeunload", (event) => sending && event.preventDefault());
kept("batch/").then((batches) => batches.forEach(enqueue));
