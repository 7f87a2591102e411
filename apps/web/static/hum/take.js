// What can be done with the last recording. It stays on offer, so a failed upload never loses it.

import { button, saveFile } from "../common.js";
import { openFile } from "../song/view.js";
import { load, play } from "../sound/player.js";
import { discardTake, keepTake, keptTake } from "./kept-takes.js";

// What the microphone's files are called, and so their songs.
export function recordingName() {
  const now = new Date();
  const local = new Date(now - 60_000 * now.getTimezoneOffset()).toISOString();
  return `Recording ${local.slice(0, 10)} ${local.slice(11, 19).replaceAll(":", ".")}.wav`;
}

export const writeDown = (file, stage) => openFile([file], { solo: true, onAdded: () => discardTake(stage) });

function replay(file) {
  load({ title: "Your recording", origin: 0, file });
  play();
}

// With no `file`, the offers are withdrawn.
export function offerTake(stage, file) {
  showOffers(stage, file);
  if (file) keepTake(stage, file);
  else discardTake(stage);
}

// Resolves to the recording that was on offer before the page was loaded, or to null.
export async function offerKeptTake(stage) {
  const file = await keptTake(stage);
  if (!file || !stage.querySelector(".take").hidden) return null;
  showOffers(stage, file);
  return file;
}

function showOffers(stage, file) {
  const offers = {
    "Replay it": () => replay(file),
    "Write it as a score": () => writeDown(file, stage),
    "Save it": () => saveFile(file),
    "Discard it": () => offerTake(stage, null),
  };
  const box = stage.querySelector(".take");
  box.replaceChildren(
    ...Object.entries(offers).map(([label, act]) => button(label, act, { className: "link" })),
  );
  box.hidden = !file;
}
