// What can be done with the last recording. It stays on offer, so a failed upload never loses it.

import { button, saveFile } from "../common.js";
import { openFile } from "../song/view.js";
import { load, play } from "../sound/player.js";

// What the microphone's files are called, and so their songs.
export function recordingName() {
  const now = new Date();
  const local = new Date(now - 60_000 * now.getTimezoneOffset()).toISOString();
  return `Recording ${local.slice(0, 10)} ${local.slice(11, 19).replaceAll(":", ".")}.wav`;
}

export const writeDown = (file) => openFile([file], { solo: true });

function replay(file) {
  load({ title: "Your recording", origin: 0, file });
  play();
}

// With no `file`, the offers are withdrawn.
export function offerTake(stage, file) {
  const offers = { "Replay it": replay, "Write it as a score": writeDown, "Save it": saveFile };
  const box = stage.querySelector(".take");
  box.replaceChildren(
    ...Object.entries(offers).map(([label, act]) => button(label, () => act(file), { className: "link" })),
  );
  box.hidden = !file;
}
