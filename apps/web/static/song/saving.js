// Corrections go to the server one at a time and in order, and each is saved before it is shown.

import { api } from "../api.js";
import { $, notify, sentence } from "../common.js";
import { change, onChange, open } from "./state.js";

const MOST_UNDOS = 200;
const NOTICE_MS = 8000;
const CHANGED_ELSEWHERE = "This song was changed in another tab or program. You now see that version";

let history = { id: null, past: [], future: [] };
let queue = Promise.resolve();
let unsaved = 0;
let noticeTimer = 0;

export const canUndo = () => history.past.length > 0;
export const canRedo = () => history.future.length > 0;

export function warn(text) {
  notify($("edit-notice"), text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => notify($("edit-notice"), ""), NOTICE_MS);
}

// `make` gets the sheet once the edits before it are done, and returns an edit, a list of them, or null.
// Resolves to null when it is saved, and otherwise to the reason why not.
export function edit(make) {
  return inTurn(async (id, sheet, { past, future }) => {
    const edits = [typeof make === "function" ? make(sheet) : make].flat().filter(Boolean);
    if (!edits.length) return sheet;
    const saved = await api(`songs/${id}/edits`, {
      json: { revision: sheet.revision, analysis: sheet.analysis, edits },
    });
    remember(past, sheet);
    future.length = 0;
    return saved;
  });
}

export const undo = () => inTurn((id, sheet, { past, future }) => step(id, sheet, past, future));
export const redo = () => inTurn((id, sheet, { past, future }) => step(id, sheet, future, past));
export const revert = () =>
  inTurn((id, sheet, { past, future }) => step(id, sheet, [null], past).finally(() => (future.length = 0)));

// Loads the sheet, or the version that another tab has saved meanwhile.
export function loadSheet() {
  return inTurn(async (id, shown) => {
    const sheet = await api(`songs/${id}/sheet`);
    if (!shown || sheet.revision === shown.revision) return sheet;
    forget();
    warn(`${CHANGED_ELSEWHERE}.`);
    return sheet;
  }, false);
}

async function step(id, sheet, from, to) {
  if (!from.length) return sheet;
  const saved = await api(`songs/${id}/sheet`, {
    method: "PUT",
    json: { revision: sheet.revision, document: from.at(-1) },
  });
  from.pop();
  remember(to, sheet);
  return saved;
}

function remember(steps, sheet) {
  steps.push(sheet.document);
  if (steps.length > MOST_UNDOS) steps.shift();
}

// Undoing would now throw away what someone else has done.
function forget() {
  history = { id: open.song?.id, past: [], future: [] };
}

function inTurn(work, saves = true) {
  const own = history;
  const isOpen = () => open.song?.id === own.id;
  if (saves) $("saved").textContent = "Saving…";
  unsaved += saves;
  queue = queue.then(async () => {
    let failure = null;
    try {
      // A correction that was made on a version which has since been replaced is dropped.
      if (isOpen() && (!saves || (own === history && open.sheet)))
        show(await work(own.id, open.sheet, own), own.id);
    } catch (error) {
      failure =
        error.status === 409 ? `${CHANGED_ELSEWHERE}, without your last change.` : sentence(error.message);
      if (isOpen()) await recover(error, own.id);
      warn(failure);
    }
    unsaved -= saves;
    if (!unsaved)
      $("saved").textContent = failure && saves ? "Not saved" : open.sheet?.document ? "Saved" : "";
    return failure;
  });
  return queue;
}

async function recover(error, id) {
  if (error.status === 409) forget();
  const sheet = error.status === 409 ? await api(`songs/${id}/sheet`).catch(() => open.sheet) : open.sheet;
  if (sheet) show(sheet, id);
}

function show(sheet, id) {
  if (open.song?.id !== id) return;
  const ids = new Set(sheet.lead === open.sheet?.lead ? sheet.notes.map((note) => note.id) : []);
  change({ sheet, chosen: open.chosen.filter((one) => ids.has(one)) });
}

onChange(["song"], () => open.song?.id === history.id || forget());
document.addEventListener("visibilitychange", () => !document.hidden && open.sheet && loadSheet());
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
