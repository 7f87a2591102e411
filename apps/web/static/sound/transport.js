// The player's controls: the bar at the foot of the page, the play buttons in lists, and the space bar.

import { $, button, clock } from "../common.js";
import {
  adjust,
  isPlaying,
  isWaiting,
  load,
  onPlayer,
  pause,
  play,
  player,
  position,
  seek,
  setSpeed,
  toggle,
} from "./player.js";

const TYPED_IN = "input[type=text], input[type=search], textarea, dialog *";
const PRESSED_BY_SPACE = "button, summary, select, input[type=checkbox]";

let focusCameByTab = true;

export const trackOf = (song) => ({
  id: song.id,
  title: song.title,
  origin: song.start,
  duration: song.duration,
});

// `song` is a listed song; or a match, whose own `start` is given as `from`, in seconds of the song.
export function playButton(song, from) {
  const label = from === undefined ? `Play ${song.title}` : `Play ${song.title} from ${clock(from)}`;
  const control = button("", start, { className: "round", "aria-label": label, "data-song": song.id });
  function start() {
    const loaded = player.track?.id === song.id;
    if (loaded && isPlaying()) return pause();
    if (!loaded) load(from === undefined ? trackOf(song) : { id: song.id, title: song.title, origin: 0 });
    if (from !== undefined) seek(player.track.origin + from);
    play();
  }
  showOn(control);
  return control;
}

function showOn(control) {
  const playing = isPlaying() && String(player.track?.id) === control.dataset.song;
  control.classList.toggle("playing", playing);
  control.setAttribute("aria-pressed", playing);
}

function showState() {
  const { track, sheet, passage, silent } = player;
  $("player").hidden = !track;
  document.querySelectorAll("[data-song]").forEach(showOn);
  if (!track) return;
  $("play").classList.toggle("playing", isPlaying());
  $("play").setAttribute("aria-label", isPlaying() ? "Pause" : "Play");
  $("playing").textContent = silent
    ? `${track.title} cannot be played here`
    : isWaiting()
      ? "Preparing the sound…"
      : track.title;
  if (track.id === undefined) $("playing").removeAttribute("href");
  else $("playing").href = `#song/${track.id}`;
  $("hear").hidden = $("click").hidden = !sheet;
  $("loop").hidden = !passage;
  for (const name of ["click", "loop"]) $(name).setAttribute("aria-pressed", player[name]);
  showTime();
}

function showTime() {
  if (!player.track) return;
  const { origin, duration = 0 } = player.track;
  const time = position() - origin;
  const text = `${clock(time)} / ${clock(duration)}`;
  if (isPlaying() && $("time").value === text) return;
  $("time").value = text;
  Object.assign($("seek"), { max: duration, value: time, ariaValueText: clock(time) });
}

// A button keeps the focus after a click. Space must then play, and not press it again.
function spacePlays({ code, target }) {
  if (code !== "Space" || !player.track || target.matches?.(`${TYPED_IN}, .record`)) return false;
  return !(focusCameByTab && target.matches?.(PRESSED_BY_SPACE));
}

addEventListener("pointerdown", () => (focusCameByTab = false), true);
addEventListener("keyup", (event) => spacePlays(event) && event.preventDefault());
addEventListener("keydown", (event) => {
  if (event.key === "Tab") focusCameByTab = true;
  if (!spacePlays(event)) return;
  event.preventDefault();
  if (!event.repeat) toggle();
});
onPlayer("state", showState);
onPlayer("seek", showTime);
onPlayer("time", showTime);
$("play").onclick = toggle;
$("seek").oninput = () => seek(player.track.origin + Number($("seek").value));
$("hear").onchange = () => adjust({ hear: $("hear").value });
$("speed").onchange = () => setSpeed(Number($("speed").value));
$("click").onclick = () => adjust({ click: !player.click });
$("loop").onclick = () => adjust({ loop: !player.loop });
// Firefox keeps what was chosen across a reload.
$("hear").onchange();
$("speed").onchange();
