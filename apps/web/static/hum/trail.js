// The pitch of the last few seconds, drawn while recording.

import { colour, surface, trace } from "../drawing.js";
import { noteName, toMidi } from "../music.js";

const TRAIL_TICKS = 200;

// Returns a function to call with each block of samples, or with null for silence.
export function startTrail(canvas) {
  const pitches = [];
  let centre = null;
  return (samples, rate) => {
    const pitch = samples && roughPitch(samples, rate);
    if (pitch !== null) centre = centre === null ? pitch : centre + (pitch - centre) * 0.03;
    pitches.push(pitch);
    if (pitches.length > TRAIL_TICKS) pitches.shift();
    drawTrail(canvas, pitches, centre ?? 60);
  };
}

// The first deep dip of the normalised difference function. It is for the eye only: the server does the real work.
function roughPitch(samples, rate) {
  const dips = [1];
  for (let lag = 1, total = 0; lag < Math.min(rate / 70, samples.length / 2); lag++) {
    let difference = 0;
    for (let at = 0; at < samples.length / 2; at += 4) difference += (samples[at] - samples[at + lag]) ** 2;
    total += difference;
    dips.push((difference * lag) / total);
    if (dips[lag - 1] < 0.2 && dips[lag] > dips[lag - 1]) return toMidi(rate / (lag - 1));
  }
  return null;
}

function drawTrail(canvas, pitches, centre) {
  const { pen, width, height } = surface(canvas);
  const x = (index) => (index / TRAIL_TICKS) * (width - 50) + 4;
  const y = (pitch) => height * (0.5 - (pitch - centre) / 22);
  trace(pen, pitches, x, y, { style: colour("glow"), width: 3 });
  const now = pitches.at(-1);
  if (now === null) return;
  Object.assign(pen, { fillStyle: "#fff", font: "600 16px system-ui" });
  pen.fillText(noteName(Math.round(now)), x(pitches.length) + 8, y(now));
}
