// Corrections that are still waiting when the page closes. They are sent as it goes, and, in case that fails,
// again when it is next opened.

import { api, CONFLICT } from "../api.js";
import { stored } from "../common.js";
import { explain } from "../offers.js";
import { warn } from "./messages.js";

/** @typedef {{song: Named, request: object}} Leftover */

const KEY = "unsaved corrections";

/** @returns {Leftover[]} */
const leftovers = () => stored("localStorage", KEY) ?? [];

/** @param {import("./ledger.js").Ledger} ledger */
export function sendLeftover(ledger) {
  const waiting = ledger.leftover();
  if (!waiting) return;
  const { id, title, path } = ledger.song;
  // The same address may serve another library next time, in which the id is another song's.
  const request = { ...waiting, path };
  stored("localStorage", KEY, [...leftovers(), { song: { id, title }, request }]);
  const body = JSON.stringify(request);
  fetch(`/api/songs/${id}/leftovers`, { method: "POST", body, keepalive: true }).catch(() => {});
}

async function sendAgain() {
  for (const { song, request } of leftovers()) {
    try {
      await api(`songs/${song.id}/leftovers`, { json: request });
    } catch (error) {
      const { status } = /** @type {ApiError} */ (error);
      if (!status) return;
      const cause = status === CONFLICT ? "Check that they are there." : explain(error);
      warn(`Your last changes to ${song.title} were still being saved when the page was closed. ${cause}`);
    }
    const others = leftovers().filter((one) => JSON.stringify(one.request) !== JSON.stringify(request));
    stored("localStorage", KEY, others);
  }
}

/** No sheet is read before this is done. */
export const leftoversSent = sendAgain();
