// Printing and downloading the song, or the selected passage.

import { $, clamp, stored } from "../common.js";
import { fetchScore } from "./engraving.js";
import { shownPassage, shownVersion, withSavedSheet } from "./exports.js";
import { passageName } from "./passage.js";
import { onChange, open } from "./state.js";

const LETTER_PAPER = /-(US|CA|MX|PH|CL|CO|VE)$/;
const LINE_MARGIN = 8;

const paper = $("paper-score");
let prepared = false;

// A browser would cut one tall picture anywhere, so each line of the score becomes a picture of its own.
function layOut(svg) {
  paper.replaceChildren(svg);
  paper.classList.add("measuring");
  const { top, left, width } = svg.getBoundingClientRect();
  const scale = svg.viewBox.baseVal.width / width;
  const parts = [...svg.querySelectorAll("g.pgHead, g.system")].map((part) => ({
    part,
    box: part.getBoundingClientRect(),
  }));
  parts.sort((a, b) => a.box.top - b.box.top).forEach(({ part }) => part.remove());
  // The paper has margins of its own, and the lines keep the spacing that made them fit their pages.
  const inset = Math.max(
    Math.min(...parts.map(({ box }) => Math.min(box.left - left, left + width - box.right))) - 1,
    0,
  );
  const spare = (upper, lower) =>
    upper && lower ? clamp((lower.box.top - upper.box.bottom) / 2, 0, LINE_MARGIN) : 0;
  const lines = parts.map(({ part, box }, index) => {
    const line = svg.cloneNode(true);
    line.querySelector(".page-margin").append(part);
    const [above, below] = [spare(parts[index - 1], parts[index]), spare(parts[index], parts[index + 1])];
    const slice = [inset, box.top - top - above, width - 2 * inset, box.height + above + below];
    const whole = svg.viewBox.baseVal;
    line.setAttribute("viewBox", slice.map((pixels) => pixels * scale).join(" "));
    for (const side of ["width", "height"])
      line.querySelector(".definition-scale").setAttribute(side, whole[side]);
    return line;
  });
  paper.classList.remove("measuring");
  paper.replaceChildren(...lines);
}

async function print(song, sheet) {
  layOut(await fetchScore(song, { paper: $("paper").value, ...shownVersion(sheet), ...shownPassage() }));
  prepared = true;
  window.print();
}

$("print").onclick = () => withSavedSheet(print);
$("paper").value =
  stored("localStorage", "paper") ?? (LETTER_PAPER.test(navigator.language) ? "letter" : "a4");
$("paper").onchange = () => stored("localStorage", "paper", $("paper").value);
onChange(
  ["sheet", "passage"],
  () => ($("print").textContent = `Print ${open.passage ? passageName(open.passage) : "all"}`),
);

addEventListener("keydown", (event) => {
  if (event.key !== "p" || !(event.ctrlKey || event.metaKey) || $("song-view").hidden || !open.sheet) return;
  event.preventDefault();
  $("print").click();
});
// The browser's own menu cannot wait for the server, so it prints the score that is on the screen.
addEventListener("beforeprint", () => {
  const shown = !$("song-view").hidden && $("engraving").querySelector("svg");
  if (!prepared && shown) layOut(shown.cloneNode(true));
});
addEventListener("afterprint", () => {
  prepared = false;
  paper.replaceChildren();
});
