// The bar that plays library songs.

import { $, button } from "./common.js";

const audio = $("audio");
let current = null;

export function playButton(song, from = 0, label = `Play ${song.title}`) {
  const control = button("", () => toggle(control, song, from), { className: "round", "aria-label": label, "aria-pressed": false });
  return control;
}

export const pausePlayer = () => audio.pause();

function toggle(control, song, from) {
  if (current?.control === control && !audio.paused) return audio.pause();
  mark(false);
  current = { control, song, from };
  $("player").hidden = false;
  $("playing").textContent = song.title;
  load(false);
}

function load(convert) {
  current.converted = convert;
  audio.src = `/api/songs/${current.song.id}/audio?convert=${convert}#t=${Math.max(current.from, 0).toFixed(2)}`;
  audio.play().catch(() => {}); // A failure also raises the error event.
}

function mark(playing) {
  current?.control.classList.toggle("playing", playing);
  current?.control.setAttribute("aria-pressed", playing);
}

audio.onplay = audio.onpause = () => mark(!audio.paused);
audio.onerror = () => {
  if (!current.converted) return load(true);
  mark(false);
  $("playing").textContent = `${current.song.title} cannot be played. If its file has moved, add it again.`;
};
