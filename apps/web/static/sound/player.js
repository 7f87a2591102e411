// The page's one player. An audio element is its clock, and the notes and the click are played in step with it.
// Times are seconds of the song's file, in which an album's track starts at `origin`.

import { $, clamp } from "../common.js";
import { hush, sound, wake } from "./synth.js";
import { silence } from "./wav.js";

const TICK_MS = 20;
const AHEAD_SECONDS = 0.3;
const AUDITION_SECONDS = 0.35;
const CLICK = { downbeat: 96, beat: 89, seconds: 0.1 };

const audio = $("audio");
const changes = new EventTarget();
let untried = [];
let ownAddress = null;
let scheduledTo = null;
let lastTime = 0;
let timer = 0;

// `track` is {id, title, origin, duration, file?}. A song that is open has a `sheet`, and may have a `passage`.
export const player = {
  track: null,
  sheet: null,
  passage: null,
  hear: "both",
  click: false,
  loop: true,
  silent: false,
};

// Topics are "state", "seek", and "time" for each frame that is played.
export const onPlayer = (topic, listener) => changes.addEventListener(topic, listener);
const announce = (topic) => changes.dispatchEvent(new Event(topic));

export const position = () => (player.track?.origin ?? 0) + audio.currentTime;
export const isPlaying = () => !audio.paused;
export const isWaiting = () => !audio.paused && audio.readyState === HTMLMediaElement.HAVE_NOTHING;
export const pause = () => audio.pause();

export function load(track) {
  if (track.id !== undefined && track.id === player.track?.id && !player.silent) return adjust({ track });
  audio.pause();
  const served = [false, true].map((convert) => `/api/songs/${track.id}/audio?convert=${convert}`);
  untried = track.file ? [track.file] : served;
  adjust({ track, sheet: null, passage: null, silent: false });
  useSource(untried.shift());
  announce("seek");
}

export function unload() {
  audio.pause();
  adjust({ track: null, sheet: null, passage: null });
}

export function adjust(settings) {
  Object.assign(player, settings);
  audio.muted = Boolean(player.sheet) && player.hear === "notes";
  audio.volume = player.sheet && player.hear === "both" ? 0.6 : 1;
  restart();
  announce("state");
}

export function setSpeed(speed) {
  Object.assign(audio, { preservesPitch: true, defaultPlaybackRate: speed, playbackRate: speed });
}

export function play() {
  if (!player.track) return;
  wake();
  audio.play().catch(() => {}); // A failure also raises the error event.
}

export const toggle = () => (isPlaying() ? pause() : play());

export function seek(time) {
  if (!player.track) return;
  audio.currentTime = clamp(time - player.track.origin, 0, player.track.duration ?? Infinity);
  lastTime = position();
  restart();
  announce("seek");
}

export function audition(midi) {
  if (isPlaying() || !player.sheet) return;
  wake();
  hush();
  sound("melody", midi + pitchShift(), 0, AUDITION_SECONDS);
}

// With the song, the notes must be in its key and tuning. Alone, they are as written.
const pitchShift = () => (player.hear === "notes" ? player.sheet.transpose : player.sheet.tuning_cents / 100);

// Only playing on past the passage's end goes back, so that one can listen elsewhere with a passage selected.
const loopEnd = () =>
  player.loop && player.passage && lastTime < player.passage.end ? player.passage.end : Infinity;

function useSource(source) {
  URL.revokeObjectURL(ownAddress);
  ownAddress = source instanceof Blob ? URL.createObjectURL(source) : null;
  audio.src = ownAddress ?? source;
  audio.currentTime = 0;
}

function restart() {
  if (scheduledTo !== null) hush();
  scheduledTo = null;
}

function tick() {
  const now = position();
  if (now >= loopEnd()) return seek(player.passage.start);
  lastTime = now;
  if (!player.sheet || audio.seeking || audio.readyState < HTMLMediaElement.HAVE_FUTURE_DATA) return;
  const until = Math.min(now + AHEAD_SECONDS, loopEnd() - 0.002);
  schedule(now, scheduledTo, until);
  scheduledTo = Math.max(until, scheduledTo ?? until);
}

// With `from` null, playing has just begun, so what is sounding already is wanted too.
function schedule(now, from, until) {
  const { sheet, hear, click } = player;
  const due = (start, end) => start < until && (from === null ? end > now + 0.02 : start >= from);
  const add = (timbre, midi, start, end) => {
    const begins = Math.max(start, now);
    sound(
      timbre,
      midi,
      (begins - now) / audio.playbackRate,
      Math.max(Math.min(end, loopEnd()) - begins, 0.03) / audio.playbackRate,
    );
  };
  for (const { onset, offset, midi } of hear === "song" ? [] : sheet.notes) {
    if (due(onset, offset)) add("melody", midi + pitchShift(), onset, offset);
  }
  for (const { start, end, midi = [] } of hear === "notes" && sheet.show_chords ? sheet.chords : []) {
    if (due(start, end)) midi.forEach((pitch) => add("chord", pitch + pitchShift(), start, end));
  }
  for (const beat of click ? sheet.beats : []) {
    const end = beat + CLICK.seconds;
    if (due(beat, end)) add("click", sheet.downbeats.includes(beat) ? CLICK.downbeat : CLICK.beat, beat, end);
  }
}

function animate() {
  announce("time");
  animate.frame = requestAnimationFrame(animate);
}

function showState() {
  clearInterval(timer);
  cancelAnimationFrame(animate.frame);
  restart();
  announce("state");
  if (audio.paused) return;
  timer = setInterval(tick, TICK_MS);
  animate();
}

for (const event of ["play", "playing", "pause", "waiting", "emptied", "ratechange", "durationchange"]) {
  audio.addEventListener(event, showState);
}
audio.onloadedmetadata = () => player.track && (player.track.duration ??= audio.duration);
audio.onended = () => {
  if (loopEnd() === Infinity) return;
  seek(player.passage.start);
  play();
};
// Where the song cannot be played, silence keeps time for the notes.
audio.onerror = () => {
  if (player.silent || !player.track) return pause();
  const time = position();
  if (!untried.length) adjust({ silent: true });
  if (player.silent && !player.sheet) return pause();
  useSource(untried.shift() ?? silence(player.track.duration));
  seek(time);
  play();
};
