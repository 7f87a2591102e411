// The hums that were kept with "That's it". A wrong one leads later searches astray, so each can be removed.

import { songLink } from "../address.js";
import { api } from "../api.js";
import { $, button, count, el, soft } from "../common.js";
import { ask } from "../dialog.js";
import { drawMatch, keepDrawn } from "../drawing.js";
import { attempt, offer } from "../offers.js";
import { playCurve } from "../sound/sketch.js";

/** @typedef {{id: number, song: Song, duration: number, hop: number, midi: (number | null)[]}} Hum */

export const showHums = () =>
  attempt($("hums-notice"), async () => {
    /** @type {{hums: Hum[]}} */
    const { hums } = await api("hums");
    offer($("hums-notice"), "");
    $("hums-status").textContent = hums.length
      ? `${count(hums.length, "hum")}, the newest first. Only their pitch is kept, not their sound.`
      : "None yet. After humming, press “That's it” on the right song, and it is easier to find next time.";
    $("hums").replaceChildren(...hums.map(humRow));
  });

/** @param {Hum} hum */
function humRow({ id, song, duration, hop, midi }) {
  const name = `the hum of ${song.title}`;
  const canvas = el("canvas", { role: "img", "aria-label": `The pitch of ${name}` });
  keepDrawn(canvas, () => drawMatch(canvas, { times: midi.map((_, frame) => frame), hum: midi, song: [] }));
  async function remove() {
    const removed = await ask({
      title: `Remove ${name}?`,
      text: "The song stays in the library.",
      confirm: "Remove",
      act: () => api(`hums/${id}`, { method: "DELETE" }),
    });
    if (!removed) return;
    await showHums();
    $("hums-title").focus();
  }
  return el(
    "li",
    {},
    button("", () => playCurve(midi, hop), { className: "round", "aria-label": `Play ${name}` }),
    el("div", {}, el("p", { className: "title" }, songLink(song)), soft(`${Math.round(duration)} seconds`)),
    el("figure", {}, canvas),
    el(
      "p",
      { className: "actions" },
      button("Remove", remove, { className: "link", "aria-label": `Remove ${name}` }),
    ),
  );
}
