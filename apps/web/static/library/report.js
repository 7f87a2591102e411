// What became of the files that were added: a tally, the failures, and what was passed over and why.

import { $, count, el } from "../common.js";
import { plainly } from "../wording.js";

const OUTCOMES = {
  updated: "updated",
  moved: "found again",
  unchanged: "already there",
  failed: "failed",
  cancelled: "cancelled",
};
// A recycle bin may hold thousands.
const MOST_NAMED = 12;

/** @type {Record<string, number>} */
let tally = {};

export function clearReport() {
  tally = {};
  $("add-status").textContent = "";
  for (const list of [$("add-errors"), $("passed-over")]) list.replaceChildren();
  $("add-errors").hidden = true;
}

/**
 * Adds to what is shown.
 * @param {AddReport} report
 */
export function showReport({ errors = [], warnings = [], passed_over = {}, ...counts }) {
  for (const [name, number] of Object.entries(counts)) tally[name] = (tally[name] ?? 0) + number;
  if (Object.keys(tally).length) {
    const others = Object.entries(OUTCOMES).flatMap(([name, words]) =>
      tally[name] ? `${tally[name]} ${words}` : [],
    );
    $("add-status").textContent = `${[`${count(tally.added ?? 0, "song")} added`, ...others].join(", ")}.`;
  }
  $("add-errors").append(...[...errors, ...warnings].map((text) => el("li", {}, plainly(text))));
  $("add-errors").hidden = !$("add-errors").children.length;
  $("passed-over").append(...Object.entries(passed_over).map(passedOver));
}

/** @param {[string, string[]]} entry */
function passedOver([reason, paths]) {
  const more = paths.length > MOST_NAMED ? `, and ${paths.length - MOST_NAMED} more` : "";
  return el("li", {}, `Passed over (${reason}): ${paths.slice(0, MOST_NAMED).join(", ")}${more}`);
}
