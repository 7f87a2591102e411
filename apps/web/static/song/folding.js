// The roll can be put away, to leave the room to the score. The choice outlasts a reload.

import { $, stored } from "../common.js";
import { chooseTab } from "./tabs.js";

/** @param {boolean} folded */
function fold(folded) {
  $("roll-box").classList.toggle("folded", folded);
  $("fold-roll").textContent = folded ? "Show the roll" : "Hide the roll";
  stored("localStorage", "roll folded", folded);
  if (folded) chooseTab($("notes-tab"));
}

$("fold-roll").onclick = () => fold(!$("roll-box").classList.contains("folded"));
fold(Boolean(stored("localStorage", "roll folded")));
