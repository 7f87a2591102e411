// What the page has to say about a correction. It stands in the flow of the page, after the controls that were
// last used, so it is in sight and covers no button.

import { $ } from "../common.js";
import { offer } from "../offers.js";

const notice = $("edit-notice");
/** @type {Element | null} */
let lastUsed = null;

/**
 * Stays until it is dismissed, or the next correction is saved.
 * @param {string} text With none, the message goes.
 * @param {Record<string, () => unknown>} [actions]
 */
export function warn(text, actions = {}) {
  const box = $("song-view").hidden || $("song").hidden ? $("notice") : notice;
  for (const one of [notice, $("notice")]) offer(one, "");
  if (!text) return;
  if (box === notice) (lastUsed?.getClientRects().length ? lastUsed : $("roll-box")).after(notice);
  offer(box, text, { ...actions, Dismiss: () => warn("") });
  box.scrollIntoView({ block: "nearest" });
}

for (const kind of ["pointerdown", "keydown"]) {
  addEventListener(
    kind,
    ({ target }) => {
      if (target instanceof Element && !target.closest("dialog, #edit-notice"))
        lastUsed = target.closest("#panel > *:not(.tabs)");
    },
    true,
  );
}
