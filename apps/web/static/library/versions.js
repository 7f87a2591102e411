// The works that the library has several versions of, for the user to confirm or dismiss.

import { songLink } from "../address.js";
import { api, statesOf } from "../api.js";
import { $, button, clock, count, el, percent, soft } from "../common.js";
import { attempt, offer } from "../offers.js";
import { Progress } from "../progress.js";
import { playButton } from "../sound/transport.js";
import { songRow } from "./listing.js";

/**
 * @typedef {{songs: (Song & {recording: number})[], probability: number, confirmed: boolean}} Work
 * @typedef {{songs: (Named & Span)[], same_recording: boolean}} SharedPassage
 * @typedef {{works: Work[] | null, shared: SharedPassage[], waiting: number, job: Job | null}} Grouping
 */

const PAGE = 50;

const progress = new Progress($("works-work"));
const notice = $("works-notice");
let mostShown = PAGE;
/** @type {string | null} */
let watched = null;

export const showVersions = () => attempt(notice, refresh);

async function refresh() {
  /** @type {Grouping} */
  const grouping = await api("works");
  show(grouping);
  const { job } = grouping;
  if (job && job.id !== watched) attempt(notice, () => watch(job));
}

/** @param {Job} first */
async function watch(first) {
  watched = first.id;
  try {
    for await (const job of statesOf(first)) {
      progress.showJob(job);
      if (job.state !== "running") await refresh();
      if (job.error) throw new Error(job.error);
    }
  } finally {
    watched = null;
    progress.hide();
  }
}

/** @param {Grouping} grouping */
function show({ works, shared, waiting, job }) {
  const found = works ?? [];
  const tally = found.length
    ? `${count(found.length, "work")}.`
    : !waiting && "No two songs are versions of one work.";
  const rest = waiting && `${count(waiting, "song")} still to compare. You can stop, and carry on later.`;
  $("works-status").textContent = [tally, rest].filter(Boolean).join(" ");
  $("find-works").textContent = works ? "Compare them" : "Find them";
  $("find-works").hidden = !waiting || Boolean(job);
  $("works").replaceChildren(...found.slice(0, mostShown).map(workCard));
  $("shared-passages").replaceChildren(...shared.slice(0, mostShown).map(passageRow));
  $("shared").hidden = !shared.length;
  $("more-works").hidden = Math.max(found.length, shared.length) <= mostShown;
}

/**
 * @param {{songs: number[], same_work: boolean | null, only?: number}} decision
 * @param {string} told
 */
const decide = (decision, told) =>
  attempt(notice, async () => {
    const { before } = await api("works/decisions", { json: decision });
    await refresh();
    const undo = async () => {
      await api("works/decisions", { method: "PUT", json: { pairs: before } });
      offer(notice, "");
      await refresh();
    };
    offer(notice, told, { Undo: undo });
    notice.focus({ preventScroll: true });
    notice.scrollIntoView({ block: "nearest" });
  });

/** @param {Work} work */
function workCard({ songs, probability, confirmed }) {
  const ids = songs.map(({ id }) => id);
  const [title] = songs.map((song) => song.title).sort((a, b) => a.length - b.length);
  const recordings = new Set(songs.map((song) => song.recording)).size;
  const versions = recordings > 1 ? count(recordings, "version") : `${songs.length} copies of one recording`;
  /** @type {(label: string, same_work: boolean | null, told: string) => HTMLElement} */
  const action = (label, same_work, told) =>
    button(label, () => decide({ songs: ids, same_work }, told), { "aria-label": `${label}: ${title}` });
  const actions = confirmed
    ? [action("Take back", null, `${title} is no longer confirmed.`)]
    : [
        action("Confirm", true, `These stay together as ${title}.`),
        action("Dismiss", false, `${title} and the others will not be grouped again.`),
      ];
  /** @param {Song} song */
  const leaveOut = (song) =>
    button(
      "Not this one",
      () => decide({ songs: ids, same_work: false, only: song.id }, `${song.title} is left out from now on.`),
      { className: "link", "aria-label": `Not this one: ${song.title}` },
    );
  const rows = songs.map((song) =>
    songRow(song, songs.length > 2 && el("p", { className: "actions" }, leaveOut(song))),
  );
  const about = soft(`${versions} · ${confirmed ? "confirmed" : `${percent(probability)} sure`}`);
  return el(
    "article",
    { className: "card" },
    el(
      "div",
      { className: "heading" },
      el("div", {}, el("h2", {}, title), about),
      el("p", { className: "row" }, ...actions),
    ),
    el("ul", { className: "songs" }, ...rows),
  );
}

/** @param {SharedPassage} passage */
function passageRow({ songs, same_recording }) {
  const sides = songs.flatMap((song) => [
    playButton(song, song.start),
    el(
      "div",
      {},
      el("p", { className: "title" }, songLink(song)),
      soft(`${clock(song.start)}–${clock(song.end)}${same_recording ? " · the same sound" : ""}`),
    ),
  ]);
  return el("li", {}, ...sides);
}

$("find-works").onclick = () =>
  attempt(notice, async () => {
    offer(notice, "");
    const job = await api("jobs/works", { method: "POST" });
    $("find-works").hidden = true;
    await watch(job);
  });
$("more-works").onclick = () => {
  mostShown += PAGE;
  showVersions();
};
