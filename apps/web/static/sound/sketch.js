// Sounding what has no recording: a key that is pressed, or the pitch of a hum.

import { toHz } from "../music.js";
import { load, pause, play } from "./player.js";
import { hush, sound, wake } from "./synth.js";
import { wavFile } from "./wav.js";

const KEY_SECONDS = 0.35;
const RATE = 16000;
const LEVEL = 9000;
// The share of the way to full level, or to silence, that each sample goes. It takes the click out of a start.
const FADE = 0.01;

/** @param {number} midi */
export function playKey(midi) {
  pause();
  wake();
  hush();
  sound("melody", midi, 0, KEY_SECONDS);
}

/**
 * @param {(number | null)[]} pitches MIDI numbers, one each `hop` seconds.
 * @param {number} hop
 */
export function playCurve(pitches, hop) {
  let [phase, level, hz] = [0, 0, 0];
  const samples = new Int16Array(Math.floor(pitches.length * hop * RATE)).map((_, sample) => {
    const midi = pitches[Math.floor(sample / RATE / hop)] ?? null;
    if (midi !== null) hz = toHz(midi);
    level += ((midi === null ? 0 : LEVEL) - level) * FADE;
    phase += (2 * Math.PI * hz) / RATE;
    return level * (Math.sin(phase) + Math.sin(2 * phase) / 2);
  });
  load({ title: "The pitch of your hum", origin: 0, file: wavFile("hum.wav", [samples], RATE) });
  play();
}
