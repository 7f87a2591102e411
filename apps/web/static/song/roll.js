// The part of the song that the piano roll shows: scrolling, zooming, and following the playhead.

import { $, clamp } from "../common.js";
import { onPlayer, player, position } from "../sound/player.js";
import { otherPitches, pitchWork } from "./pitch-drawing.js";
import { drawRoll, LANES, shownCurve } from "./roll-drawing.js";
import { onChange, open } from "./state.js";

const FIRST_PIXELS_PER_SECOND = 75;
const MOST_PIXELS_PER_SECOND = 500;
const FEWEST_SEMITONES = 15;
const MARGIN_SEMITONES = 2;
// The rows keep their places until they could be this much taller.
const SLACK_SEMITONES = 7;

const scroller = $("roll");
const canvas = $("roll-canvas");
let scale = FIRST_PIXELS_PER_SECOND;
let rows = { low: 55, high: 75 };
let frame = 0;
let shownSong = null;
let wasInView = true;

// `drag` is set while notes are dragged: it maps a note to where it is shown.
export const roll = { drag: null };

const origin = () => open.song.start;
const length = () => Math.max(open.song.duration, (open.sheet?.notes.at(-1)?.offset ?? 0) - origin());
const isLoaded = () => open.song && player.track?.id === open.song.id;

// Between times and pitches, and pixels of the canvas.
export function geometry() {
  const { clientWidth: width, clientHeight: height } = scroller;
  const [top, bottom] = [
    LANES.bars + LANES.chords,
    height - LANES.clock - (open.sheet?.words.length ? LANES.words : 0),
  ];
  const row = (bottom - top) / (rows.high - rows.low + 1);
  const start = origin() + scroller.scrollLeft / scale;
  return {
    ...{ ...rows, width, top, bottom, row, scale, start },
    end: start + (width - LANES.keys) / scale,
    x: (time) => LANES.keys + (time - start) * scale,
    y: (midi) => top + (rows.high + 0.5 - midi) * row,
    time: (x) => clamp(start + (x - LANES.keys) / scale, origin(), origin() + length()),
    pitch: (y) => rows.high + 0.5 - (y - top) / row,
  };
}

export function redraw() {
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    if (!open.song || !scroller.clientWidth) return;
    if (!roll.drag) fitRows();
    drawRoll(canvas, geometry(), roll.drag);
    placePlayhead();
  });
}

// The playhead keeps its place on the screen, or comes to the middle. `about` is another time to keep still.
export function zoom(factor, about = position()) {
  const { x, start, end, width } = geometry();
  const kept = about >= start && about <= end ? x(about) : width / 2;
  scale *= factor;
  resize();
  scroller.scrollLeft = (about - origin()) * scale - (kept - LANES.keys);
}

function resize() {
  if (!open.song || !scroller.clientWidth) return;
  scale = clamp(scale, (scroller.clientWidth - LANES.keys) / Math.max(length(), 1), MOST_PIXELS_PER_SECOND);
  $("roll-length").style.width = `${Math.floor(LANES.keys + length() * scale)}px`;
  canvas.style.width = `${scroller.clientWidth}px`;
  redraw();
}

// Rows that are tall enough to name and to touch cannot hold a whole song's range, so they follow what is in view.
function fitRows() {
  const { start, end } = geometry();
  const { hop } = open.song.curves;
  const pitches =
    open.sheet && !pitchWork.active
      ? open.sheet.notes.filter((note) => note.offset > start && note.onset < end).map((note) => note.midi)
      : [
          ...shownCurve()
            .slice((start - origin()) / hop, (end - origin()) / hop)
            .filter(Boolean),
          ...otherPitches(),
        ];
  if (!pitches.length) return;
  const [low, high] = [Math.min, Math.max].map((extreme) =>
    Math.round(pitches.reduce((a, b) => extreme(a, b))),
  );
  const span = Math.max(high - low + 2 * MARGIN_SEMITONES, FEWEST_SEMITONES);
  if (low > rows.low && high < rows.high && rows.high - rows.low <= span + SLACK_SEMITONES) return;
  const bottom = Math.round((low + high - span) / 2);
  rows = { low: bottom, high: bottom + span };
}

function placePlayhead() {
  const { x, start, end } = geometry();
  wasInView = position() >= start - 1 / scale && position() <= end;
  $("playhead").hidden = !isLoaded() || !wasInView;
  $("playhead").style.transform = `translateX(${x(position())}px)`;
}

// `lead` is the share of the view that is left before the playhead after turning the page.
function follow(lead, limit) {
  if (!isLoaded() || !scroller.clientWidth) return;
  const { start, end } = geometry();
  if (!roll.drag && (position() < start || position() > start + limit * (end - start))) {
    scroller.scrollLeft = (position() - origin() - lead * (end - start)) * scale;
  }
  placePlayhead();
}

function showSong() {
  if (open.song && open.song.id !== shownSong) scale = FIRST_PIXELS_PER_SECOND;
  resize();
  if (open.song && open.song.id !== shownSong) scroller.scrollLeft = 0;
  shownSong = open.song?.id;
}

scroller.onscroll = redraw;
scroller.addEventListener("wheel", zoomByWheel, { passive: false });
function zoomByWheel(event) {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(
    2 ** (-clamp(event.deltaY, -50, 50) / 100),
    geometry().time(event.clientX - canvas.getBoundingClientRect().left),
  );
}
new ResizeObserver(resize).observe(scroller);
onChange(["song", "sheet"], showSong);
onChange(["picture", "chosen", "passage"], redraw);
onPlayer("seek", () => follow(0.15, 0.98));
// Someone who has scrolled away from the playhead is left there.
onPlayer("time", () => (wasInView ? follow(0.05, 0.93) : open.song && placePlayhead()));
