// Coming back to a view finds it as it was left: with its search, its filters and its place on the page.

import { stored } from "./common.js";

let shown = "";

/** @param {string} hash */
const keyOf = (hash) => `scroll ${hash.split("?")[0]}`;

const rememberScroll = () => stored("sessionStorage", keyOf(shown), scrollY);

/** Call this before the view that is being left is hidden. */
export function leaveView() {
  rememberScroll();
  shown = location.hash;
}

/** Call this once the view has its content. */
export const returnToPlace = () => scrollTo(0, stored("sessionStorage", keyOf(shown)) ?? 0);

/**
 * Makes the links to a view lead back to its present address.
 * @param {string} view
 */
export function rememberAddress(view) {
  for (const link of document.querySelectorAll(`a[data-view=${view}]`))
    link.setAttribute("href", location.hash);
}

history.scrollRestoration = "manual";
addEventListener("pagehide", rememberScroll);
