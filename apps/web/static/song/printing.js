// Printing and downloading the song, or the selected passage.

import { $, stored } from "../common.js";
import { fetchScore } from "./engraving.js";
import { shownPassage, shownVersion, withSavedSheet } from "./exports.js";
import { passageName } from "./passage.js";
import { onChange, open } from "./state.js";

const LETTER_PAPER = /-(US|CA|MX|PH|CL|CO|VE)$/;
const PAPER_PIXELS = 860;
const LINE_MARGIN = 8;

const paper = $("paper-score");
let prepared = false;

// A browser would cut one tall picture anywhere, so each line of the score becomes a picture of its own.
function layOut(svg) {
  paper.replaceChildren(svg);
  paper.classList.add("measuring");
  const { top, width } = svg.getBoundingClientRect();
  const scale = svg.viewBox.baseVal.width / width;
  const parts = [...svg.querySelectorAll("g.pgHead, g.system")].map((part) => ({
    part,
    box: part.getBoundingClientRect(),
  }));
  parts.sort((a, b) => a.box.top - b.box.top).forEach(({ part }) => part.remove());
  const lines = parts.map(({ part, box }) => {
    const line = svg.cloneNode(true);
    line.querySelector(".page-margin").append(part);
    const [y, height] = [box.top - top - LINE_MARGIN, box.height + 2 * LINE_MARGIN].map(
      (pixels) => pixels * scale,
    );
    const whole = svg.viewBox.baseVal;
    line.setAttribute("viewBox", `0 ${y} ${whole.width} ${height}`);
    for (const side of ["width", "height"])
      line.querySelector(".definition-scale").setAttribute(side, whole[side]);
    return line;
  });
  paper.classList.remove("measuring");
  paper.replaceChildren(...lines);
}

async function print(song, sheet) {
  layOut(await fetchScore(song, { width: PAPER_PIXELS, ...shownVersion(sheet), ...shownPassage() }));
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
