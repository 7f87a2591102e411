// A message with something to do about it, such as Undo. It stands in the flow of the page, so it covers nothing.

import { button, el } from "./common.js";
import { plainly } from "./wording.js";

/**
 * @param {HTMLElement} box
 * @param {string} text With none, the box is hidden.
 * @param {Record<string, () => unknown>} [actions] By their labels. What one throws replaces the message.
 */
export function offer(box, text, actions = {}) {
  const buttons = Object.entries(actions).map(([label, act]) =>
    button(label, () => attempt(box, act), { className: "link" }),
  );
  box.replaceChildren(el("span", {}, text), ...buttons);
  box.hidden = !text;
}

/**
 * Does something, and says in `box` why if it fails.
 * @param {HTMLElement} box
 * @param {() => unknown} act
 */
export async function attempt(box, act) {
  try {
    await act();
  } catch (error) {
    offer(box, explain(error));
  }
}

/** @param {unknown} error */
export const explain = (error) => plainly(error instanceof Error ? error.message : String(error));
