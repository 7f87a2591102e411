// The melody over the spectrogram, and playing it against the original.

import { $, clock, noteName, toMidi } from "./common.js";
import { colour, keepDrawn, surface, trace } from "./drawing.js";
import { pausePlayer } from "./player.js";
import { Tone } from "./tone.js";

const GUTTER = 36;
const RULER = 26;
const canvas = $("roll");
const audio = new Audio();
const tone = new Tone(audio);
let song = null;
let view = { start: 0, span: 20 };

// `sources` are functions that give an address for the sound; each is tried when the one before cannot be played.
export function showRoll(overview, sources) {
  const { hop, hz } = overview.melody;
  const picture = overview.spectrogram && Object.assign(new Image(), { onload: draw, src: `data:image/png;base64,${overview.spectrogram}` });
  song = { ...overview, picture, hop, pitches: hz.map((value) => (value > 0 ? toMidi(value) : null)) };
  const span = Math.max(Math.min(song.duration, canvas.clientWidth / 45), 1);
  view = { start: Math.max(Math.min(hz.findIndex(Boolean) * hop - 1, song.duration - span), 0), span };
  tone.follow(overview.melody);
  const waiting = [...sources];
  audio.onerror = async () => {
    const address = await waiting.shift()?.();
    if (!address || song.melody !== overview.melody) return;
    audio.src = address;
    seek(view.start);
  };
  audio.onerror();
  $("seek").max = song.duration;
  showPlaying();
  draw();
}

export const pauseRoll = () => audio.pause();

function draw() {
  if (!song || !canvas.clientWidth) return;
  const { pen, width, height } = surface(canvas);
  const [low, high] = song.pitch_range;
  const floor = height - RULER;
  const x = (time) => GUTTER + ((time - view.start) / view.span) * (width - GUTTER);
  const y = (pitch) => floor * (1 - (pitch - low) / (high - low));
  const semitone = floor / (high - low);
  const end = view.start + view.span;

  pen.fillStyle = colour("night");
  pen.fillRect(0, 0, width, height);
  if (song.picture?.naturalWidth) {
    const scale = song.picture.naturalWidth / song.duration;
    Object.assign(pen, { globalCompositeOperation: "screen", globalAlpha: 0.6 });
    pen.drawImage(song.picture, view.start * scale, 0, view.span * scale, song.picture.naturalHeight, GUTTER, 0, width - GUTTER, floor);
    Object.assign(pen, { globalCompositeOperation: "multiply", globalAlpha: 1, fillStyle: "#c4b8ff" });
    pen.fillRect(GUTTER, 0, width, floor);
    pen.globalCompositeOperation = "source-over";
  }
  Object.assign(pen, { strokeStyle: colour("note"), fillStyle: `${colour("note")}40`, lineWidth: 1 });
  for (const { onset, offset, midi } of song.transcribe?.notes ?? []) {
    if (offset < view.start || onset > end) continue;
    const box = [x(onset), y(midi + 0.5), Math.max(x(offset) - x(onset) - 1, 1), semitone];
    pen.fillRect(...box);
    if (view.span < 90) pen.strokeRect(...box);
  }
  const frames = { from: Math.floor(view.start / song.hop), to: Math.min(Math.ceil(end / song.hop), song.pitches.length) };
  trace(pen, song.pitches, (frame) => x(frame * song.hop), y, { style: colour("glow"), width: view.span < 90 ? 2 : 1, ...frames });
  pen.fillStyle = colour("sung");
  for (const [start, stop] of song.vocals?.segments ?? []) pen.fillRect(x(start), floor + 1, x(stop) - x(start), 4);

  pen.fillStyle = "#c9c5dc";
  const step = [1, 2, 5, 10, 15, 30, 60, 120, 300].find((seconds) => x(view.start + seconds) - GUTTER > 70) ?? 600;
  for (let time = Math.ceil(view.start / step) * step; time < end; time += step) pen.fillText(clock(time), x(time), height - 10);
  pen.fillStyle = "#fff";
  pen.fillRect(x(audio.currentTime), 0, 1.5, floor);
  drawKeyboard(pen, low, high, y, semitone, height);
  $("seek").value = audio.currentTime;
  $("seek").setAttribute("aria-valuetext", clock(audio.currentTime));
  $("song-time").value = `${clock(audio.currentTime)} / ${clock(song.duration)}`;
}

function drawKeyboard(pen, low, high, y, semitone, height) {
  const sounding = audio.paused ? null : song.pitches[Math.round(audio.currentTime / song.hop)];
  pen.fillStyle = colour("night");
  pen.fillRect(0, 0, GUTTER, height);
  pen.fillStyle = "#e9e5da";
  pen.fillRect(0, 0, GUTTER - 1, y(low));
  for (let midi = low + 1; midi < high; midi++) {
    const black = [1, 3, 6, 8, 10].includes(midi % 12);
    const pressed = sounding && Math.round(sounding) === midi;
    pen.fillStyle = pressed ? colour("glow") : colour("night");
    if (black || pressed) pen.fillRect(0, y(midi + 0.5), black ? 16 : GUTTER - 1, semitone);
    pen.fillStyle = colour("night");
    if (midi % 12 === 0) pen.fillText(noteName(midi), 18, y(midi));
    if ([0, 5].includes(midi % 12)) pen.fillRect(0, y(midi - 0.5), 17, 0.5);
  }
}

function keepInView(lead = 0.1) {
  if (audio.currentTime < view.start || audio.currentTime > view.start + 0.92 * view.span) {
    view.start = audio.currentTime - lead * view.span;
  }
  view.start = Math.max(Math.min(view.start, song.duration - view.span), 0);
  draw();
}

function animate() {
  if (audio.paused) return;
  keepInView();
  requestAnimationFrame(animate);
}

function seek(time) {
  audio.currentTime = Math.max(Math.min(time, song.duration), 0);
  keepInView(0.4);
}

function zoom(factor) {
  view.span = Math.max(Math.min(view.span * factor, song.duration), 1);
  view.start = Math.max(Math.min(view.start, song.duration - view.span), 0);
  draw();
}

function showPlaying() {
  $("song-play").classList.toggle("playing", !audio.paused);
  $("song-play").setAttribute("aria-label", audio.paused ? "Play" : "Pause");
}

audio.onpause = showPlaying;
audio.onplay = () => {
  pausePlayer();
  showPlaying();
  animate();
};
$("audio").addEventListener("play", pauseRoll);
$("song-play").onclick = () => {
  if (!audio.paused) return audio.pause();
  tone.start(Number($("blend").value));
  audio.play().catch(() => {}); // A failure also raises the error event.
};
$("blend").oninput = () => tone.blend(Number($("blend").value));
$("seek").oninput = () => seek(Number($("seek").value));
$("zoom-in").onclick = () => zoom(0.5);
$("zoom-out").onclick = () => zoom(2);
canvas.onclick = (event) => seek(view.start + ((event.offsetX - GUTTER) / (canvas.clientWidth - GUTTER)) * view.span);
keepDrawn(canvas, draw);
