import { noteName } from "./music.js";

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

// A cleared context that is measured in CSS pixels and sharp on any screen.
export function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
  if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { lineCap: "round", lineJoin: "round", font: "11px system-ui", textBaseline: "middle" });
  return { pen, width, height };
}

export function keepDrawn(canvas, draw) {
  new ResizeObserver(() => canvas.clientWidth && draw()).observe(canvas);
}

function pitchRange(pitches, leastSpan) {
  const sorted = pitches.filter((pitch) => pitch !== null).sort((a, b) => a - b);
  const low = sorted[Math.floor(sorted.length * 0.02)] ?? 55;
  const high = sorted[Math.floor(sorted.length * 0.98)] ?? 67;
  const margin = Math.max((leastSpan - (high - low)) / 2, 1.5);
  return [low - margin, high + margin];
}

// Pitches are MIDI numbers or null. Nothing is drawn across a rest or a leap.
export function trace(pen, pitches, x, y, { style, width, leap = 2.5, from = 0, to = pitches.length }) {
  pen.beginPath();
  for (let index = from, last = null; index < to; last = pitches[index++]) {
    const pitch = pitches[index];
    if (pitch === null) continue;
    if (last === null || Math.abs(pitch - last) > leap) pen.moveTo(x(index), y(pitch));
    pen.lineTo(x(index), y(pitch));
  }
  pen.strokeStyle = style;
  pen.lineWidth = width;
  pen.stroke();
}

export function drawMatch(canvas, { times, hum, song }) {
  const { pen, width, height } = surface(canvas);
  const [low, high] = pitchRange([...hum, ...song], 9);
  const labelled = height > 90;
  const left = labelled ? 30 : 5;
  const x = (index) =>
    left + ((times[index] - times[0]) / (times.at(-1) - times[0] || 1)) * (width - left - 5);
  const y = (pitch) => height * (1 - (pitch - low) / (high - low));
  for (let midi = Math.ceil(low + 0.7); labelled && midi < high - 0.7; midi++) {
    if (![0, 4, 7].includes(midi % 12)) continue;
    pen.fillStyle = colour("rule");
    pen.fillRect(left - 4, y(midi), width, 1);
    pen.fillStyle = colour("soft");
    pen.fillText(noteName(midi), 0, y(midi));
  }
  trace(pen, song, x, y, { style: colour("passage"), width: labelled ? 9 : 6, leap: 0.7 });
  trace(pen, hum, x, y, { style: colour("accent"), width: labelled ? 2.2 : 1.5, leap: 4 });
}
