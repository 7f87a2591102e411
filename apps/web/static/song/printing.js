// Printing and downloading the song, or the selected passage.

import { api } from "../api.js";
import { $, saveFile, sentence, stored } from "../common.js";
import { fetchScore } from "./engraving.js";
import { edit, warn } from "./saving.js";
import { passageBars } from "./selection.js";
import { onChange, open } from "./state.js";

const SUFFIXES = { pdf: ".pdf", musicxml: ".musicxml", mid: ".mid", csv: ".notes.csv" };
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

async function print() {
  layOut(await fetchScore(open.song, { width: PAPER_PIXELS, ...open.passage }));
  prepared = true;
  window.print();
}

function passageName() {
  if (!open.passage || !open.sheet?.bars.length) return null;
  const [first, last] = passageBars().map((bar) => bar.number);
  return first === last ? `bar ${first}` : `bars ${first}–${last}`;
}

async function download(format) {
  const { song, passage } = open;
  const name = [song.title, passageName()].filter(Boolean).join(", ");
  const query = new URLSearchParams({ format, paper: $("paper").value, ...passage });
  saveFile(await api(`songs/${song.id}/export?${query}`, { as: "blob" }), name + SUFFIXES[format]);
}

// An empty edit waits for the corrections that are still on their way.
const whenSaved = (work) => () =>
  edit(null)
    .then(work)
    .catch((error) => warn(sentence(error.message)));

$("print").onclick = whenSaved(print);
for (const control of document.querySelectorAll("[data-format]"))
  control.onclick = whenSaved(() => download(control.dataset.format));
$("paper").value =
  stored("localStorage", "paper") ?? (LETTER_PAPER.test(navigator.language) ? "letter" : "a4");
$("paper").onchange = () => stored("localStorage", "paper", $("paper").value);
onChange(["sheet", "passage"], () => ($("print").textContent = `Print ${passageName() ?? "all"}`));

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
