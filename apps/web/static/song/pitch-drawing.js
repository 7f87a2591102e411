// What the roll shows while the pitch track is being corrected: the other lines, the stroke, and what was corrected.

import { trace } from "../drawing.js";
import { open } from "./state.js";

export const LINE_COLOURS = ["#7fd6e0", "#f08bb4", "#c9b6ff", "#f5f08c"];
const CORRECTED = "#a5e6a0";

/** @type {{active: boolean, drawing: boolean, lines: PitchLine[], stroke: {time: number, pitch: number}[]}} */
export const pitchWork = { active: false, drawing: false, lines: [], stroke: [] };

/** The pitches that the roll's rows must make room for. */
export const otherPitches = () =>
  pitchWork.lines.flatMap(({ midi }) => midi.filter((pitch) => pitch !== null));

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {{x: (time: number) => number, y: (midi: number) => number, bottom: number}} view
 */
export function drawPitchWork(pen, { x, y, bottom }) {
  pen.fillStyle = CORRECTED;
  for (const { start, end } of open.sheet?.pitch_edits ?? [])
    pen.fillRect(x(start), bottom - 4, x(end) - x(start), 4);
  pen.font = "600 12px system-ui";
  pitchWork.lines.forEach(({ start, hop, midi }, line) => {
    trace(pen, midi, (frame) => x(start + frame * hop), y, { style: LINE_COLOURS[line], width: 2 });
    const first = midi.findIndex((pitch) => pitch !== null);
    pen.fillStyle = LINE_COLOURS[line];
    pen.fillText(String(line + 1), x(start + first * hop) - 11, y(midi[first] ?? 0));
  });
  const { stroke } = pitchWork;
  const pitches = stroke.map(({ pitch }) => pitch);
  trace(pen, pitches, (point) => x(stroke[point].time), y, { style: CORRECTED, width: 2.5, leap: Infinity });
}
