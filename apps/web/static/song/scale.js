// The scale that is sung above the tonic: each degree with its intonation and its share of the time.

import { button, el, percent } from "../common.js";
import { edit } from "./saving.js";
import { open } from "./state.js";

/** @param {{tonic_hz: number, degrees: {name: string, cents: number, share: number}[]}} scale */
export function scaleTable({ tonic_hz, degrees }) {
  const largest = Math.max(...degrees.map(({ share }) => share));
  const items = degrees.map(({ name, cents, share }) => {
    const item = el(
      "li",
      {},
      el("strong", {}, name),
      el("span", { className: "soft" }, `${Math.round(cents)}¢ · ${percent(share)}`),
    );
    item.style.setProperty("--share", String(share / largest));
    return item;
  });
  const isUsed = Boolean(open.sheet?.tonic_hz);
  const use = button(
    isUsed ? "Write the notes in a key again" : "Write the notes in this scale",
    () => edit({ op: "tonic", ...(isUsed ? {} : { hz: tonic_hz }) }),
    { className: "link" },
  );
  return el("article", { className: "card scale" }, el("h2", {}, "Scale"), el("ol", {}, ...items), use);
}
