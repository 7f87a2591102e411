// Corrections go to the server one at a time and in order, and each is saved before it is shown.

import { CONFLICT } from "../api.js";
import { $ } from "../common.js";
import { explain } from "../offers.js";
import { plainly } from "../wording.js";
import { Ledger } from "./ledger.js";
import { leftoversSent, sendLeftover } from "./leftovers.js";
import { warn } from "./messages.js";
import { change, onChange, open } from "./state.js";

const CHANGED_ELSEWHERE = "This song was changed in another tab or program. You now see that version";
const UNREACHABLE =
  "The server does not answer. Your changes are kept, and will be saved when melodysuite serve runs again.";

// By song id: that of the song that was opened last, and those that have corrections waiting.
const ledgers = new Map();

const current = () => ledgers.get(open.song?.id);

export const canUndo = () => current()?.past.length > 0 || undoesReset();
export const canRedo = () => current()?.future.length > 0;

// The library keeps what "Go back to what was heard" threw away, so that can be undone after a reload.
const undoesReset = () =>
  Boolean(open.sheet?.can_unreset) && !current().past.length && !canRedo() && !current().waiting.length;

// `make` gets the sheet once the edits before it are done, and returns an edit, a list of them, or null.
// Resolves to null when it is saved, and otherwise to the reason why not, which is shown unless `quietly`.
export const edit = (make, { quietly = false } = {}) => save({ make }, quietly);

// For a dialog, which shows what is thrown and stays open.
export async function saveOrThrow(make) {
  const failure = await edit(make, { quietly: true });
  if (failure) throw new Error(failure);
}

export const undo = () => (undoesReset() ? edit({ op: "unreset" }) : save({ direction: "undo" }));
export const redo = () => save({ direction: "redo" });

// Resolves once the corrections that are on their way have been saved.
export const whenSaved = () => current()?.inTurn(async () => {});

// Loads the sheet, or the version that another tab has saved meanwhile.
export async function loadSheet() {
  const ledger = current();
  const changed = await ledger.inTurn(() => leftoversSent.then(() => ledger.read()));
  if (changed && open.sheet && ledger === current()) warn(`${CHANGED_ELSEWHERE}.`);
  show(ledger);
}

async function save(wish, quietly) {
  const ledger = current();
  if (!ledger) return null;
  const saving = ledger.save(wish);
  showProgress(ledger);
  let failure = null;
  try {
    if (await saving) warn((ledger.sheet.warnings ?? []).map(plainly).join("\n"));
  } catch (error) {
    failure = error.status === CONFLICT ? `${CHANGED_ELSEWHERE}, without your last change.` : explain(error);
    if (ledger !== current())
      warn(`Your last change to ${ledger.song.title} was not saved. ${explain(error)}`);
    else if (!quietly) warn(failure);
  }
  show(ledger, failure);
  return failure;
}

function showProgress(ledger, failure) {
  if (ledger.unreachable && $("saved").textContent !== "Not saved yet") warn(UNREACHABLE);
  if (ledger !== current()) return;
  const settled = failure ? "Not saved" : ledger.sheet?.document ? "Saved" : "";
  $("saved").textContent = ledger.unreachable ? "Not saved yet" : ledger.waiting.length ? "Saving…" : settled;
}

function show(ledger, failure) {
  const { sheet } = ledger;
  showProgress(ledger, failure);
  if (ledger !== current() || !sheet) return;
  const ids = new Set(sheet.lead === open.sheet?.lead ? sheet.notes.map((note) => note.id) : []);
  change({ sheet, chosen: open.chosen.filter((one) => ids.has(one)) });
}

onChange(["song"], () => {
  if (!open.song || current()) return;
  for (const [id, { waiting }] of ledgers) if (!waiting.length) ledgers.delete(id);
  ledgers.set(open.song.id, new Ledger(open.song, showProgress));
});
addEventListener("beforeunload", (event) => {
  if ([...ledgers.values()].some(({ waiting }) => waiting.length)) event.preventDefault();
});
addEventListener("pagehide", () => ledgers.forEach(sendLeftover));
