// What the transcription is unsure of, with the other close readings of its bars one click away.

import { $ } from "../common.js";
import { offer } from "../offers.js";
import { plainly } from "../wording.js";
import { edit } from "./saving.js";
import { onChange, open } from "./state.js";

onChange(["sheet"], () => {
  const { doubts = [], readings = [] } = open.sheet ?? {};
  /** @param {boolean} ofWords */
  const told = (ofWords) =>
    doubts.filter(({ about }) => (about === "words") === ofWords).map(({ message }) => plainly(message));
  offer($("word-doubts"), told(true).join(" "));
  const sentences = told(false);
  if (readings.length && !doubts.some(({ about }) => about === "bars"))
    sentences.push("The bars could be read another way.");
  const offers = readings.map(({ label }, reading) => [
    `Try ${label}`,
    () => edit({ op: "reading", reading }),
  ]);
  const hadFocus = $("doubts").contains(document.activeElement);
  offer($("doubts"), sentences.join(" "), Object.fromEntries(offers));
  if (hadFocus) $("doubts").querySelector("button")?.focus();
});
