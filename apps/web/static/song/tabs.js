// Rows of tabs. Each tab names its panel in aria-controls, and the arrow keys move among them.

import { $ } from "../common.js";

/** @param {HTMLElement} tab */
const siblingsOf = (tab) => /** @type {HTMLElement[]} */ ([...(tab.parentElement?.children ?? [])]);

/** @param {HTMLElement} chosen */
export function chooseTab(chosen) {
  for (const tab of siblingsOf(chosen)) {
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    $(tab.getAttribute("aria-controls") ?? "").hidden = tab !== chosen;
  }
  chosen.dispatchEvent(new Event("choose", { bubbles: true }));
}

for (const tab of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[role=tab]"))) {
  tab.onclick = () => chooseTab(tab);
  tab.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    // After a click, the arrows are for the notes.
    if (!step || !tab.matches(":focus-visible") || event.shiftKey) return;
    event.stopPropagation();
    const tabs = siblingsOf(tab);
    const next = tabs[(tabs.indexOf(tab) + step + tabs.length) % tabs.length];
    next.focus();
    chooseTab(next);
  };
}
