// The score on the screen: it reflows, follows the playhead, and takes clicks.

import { CONFLICT } from "../api.js";
import { $, button, el } from "../common.js";
import { barAt, indexAt, isDoubtful } from "../music.js";
import { explain } from "../offers.js";
import { isPlaying, onPlayer, player, position, seek } from "../sound/player.js";
import { fetchScore } from "./engraving.js";
import { shownVersion } from "./exports.js";
import { loadSheet, whenSaved } from "./saving.js";
import { chooseNote, goToPassage, passageBars, selectBars } from "./selection.js";
import { change, onChange, open, pickedIds } from "./state.js";

// A new width is engraved once it differs by this many pixels; until then the score is scaled.
const WIDTH_STEP = 40;
// A phone's score is engraved this wide and scaled down, so that a line holds more than one bar.
const NARROWEST = 520;
const STAFF_MARGIN = 14;
// Room above a staff for its chords and the name of its section.
const HEADROOM = 44;
const NOTE_REACH = 12;
const SYLLABLE_AFTERGLOW_SECONDS = 0.4;
const RETRY_MS = 3000;

const box = $("score");
let svg = null;
let engraved = null;
let engraving = false;
let underCursor = null;
let press = null;
let retry = 0;

const wanted = () => {
  const width = Math.max(Math.round($("score-page").clientWidth / WIDTH_STEP) * WIDTH_STEP, NARROWEST);
  return {
    width,
    name: [
      open.song.id,
      ...Object.values(shownVersion(open.sheet)),
      open.sheet.title,
      open.sheet.artist,
      width,
    ].join(),
  };
};

// One request at a time: a run of quick corrections is engraved once more at its end.
async function engrave() {
  if (!open.sheet) show(null, "The score appears here when the notes are ready.");
  if (engraving || !open.sheet || !box.clientWidth || wanted().name === engraved) return;
  const { song, sheet } = open;
  const { name, width } = wanted();
  engraving = true;
  clearTimeout(retry);
  let [score, failure] = [null, null];
  try {
    // Every bar is written out, so that each has a place for the cursor.
    if (sheet.notes.length) score = await fetchScore(song, { width, repeats: false, ...shownVersion(sheet) });
  } catch (error) {
    failure = error;
    if (error.status === CONFLICT && open.song?.id === song.id) await catchUp(sheet);
  }
  engraving = false;
  if (!open.sheet || open.song.id !== song.id || (failure && open.sheet !== sheet && wanted().name !== name))
    return engrave();
  if (failure) {
    show(null, explain(failure), " ", button("Try again", engrave, { className: "link" }));
    if (!failure.status || failure.status >= 500) retry = setTimeout(engrave, RETRY_MS);
    return;
  }
  show(score, "No melody was heard. Choose another lead, or add notes on the roll.");
  engraved = name;
  box.dataset.revision = sheet.revision;
  engrave();
}

// The server has a later version: the next correction of this window, or someone else's.
async function catchUp(sheet) {
  await whenSaved();
  if (open.sheet?.revision === sheet.revision) await loadSheet().catch(() => {});
}

function show(score, ...text) {
  const first = !svg;
  [svg, engraved] = [score, null];
  $("engraving").replaceChildren(score ?? el("p", {}, ...text));
  mark();
  follow(first);
}

// Where a bar's staff is on the page. A rest of several bars has only the first one's id.
function staffOf(bar) {
  const { bars } = open.sheet;
  const drawn = bars.findLast((one) => one.start <= bar.start && svg.getElementById(one.id));
  const lines = drawn && svg.getElementById(drawn.id).querySelectorAll(".staff > path");
  if (!lines?.length) return null;
  const [page, top, bottom] = [$("score-page"), lines[0], lines[lines.length - 1]].map((one) =>
    one.getBoundingClientRect(),
  );
  return {
    left: top.left - page.left,
    top: top.top - page.top - STAFF_MARGIN,
    width: top.width,
    height: bottom.bottom - top.top + 2 * STAFF_MARGIN,
  };
}

function place(element, { left, top, width, height }) {
  Object.assign(element.style, {
    transform: `translate(${left}px, ${top}px)`,
    width: `${width}px`,
    height: `${height}px`,
  });
  return element;
}

function mark() {
  const { sheet, passage } = open;
  const bars =
    svg && passage
      ? sheet.bars.filter((bar) => bar.end > passage.start + 0.01 && bar.start < passage.end - 0.01)
      : [];
  const staffs = bars
    .filter((bar) => svg.getElementById(bar.id))
    .map(staffOf)
    .filter(Boolean);
  $("passage-marks").replaceChildren(...staffs.map((staff) => place(el("div"), staff)));
  if (!svg) return;
  const chosen = new Set(pickedIds());
  const doubtful = new Set(sheet.notes.filter(isDoubtful).map((note) => note.id));
  for (const head of svg.querySelectorAll("g.note")) {
    const id = Number.parseInt(head.id.slice(1), 10);
    head.classList.toggle("chosen", chosen.has(id));
    head.classList.toggle("doubtful", doubtful.has(id));
  }
}

// The cursor lies on the note that sounds, and in a rest on the whole bar.
function follow(scroll) {
  const { sheet } = open;
  const shown = svg && sheet?.bars.length && player.track?.id === open.song.id;
  $("score-cursor").hidden = !shown;
  if (!shown) return;
  const bar = barAt(sheet, position());
  const note = sheet.notes[indexAt(sheet.notes, position(), (one) => one.onset)];
  const measure = svg.getElementById(bar.id);
  const head =
    note && note.offset > bar.start + 0.01 && measure?.querySelector(`#n${note.id}, [id^="n${note.id}-"]`);
  const target = head || measure || bar;
  if (target === underCursor && !scroll) return;
  underCursor = target;
  lightSyllable(note && position() < note.offset + SYLLABLE_AFTERGLOW_SECONDS ? note : null);
  const staff = staffOf(bar);
  if (!staff) return;
  const left =
    head &&
    head.querySelector(".notehead").getBoundingClientRect().left -
      $("score-page").getBoundingClientRect().left;
  place($("score-cursor"), head ? { ...staff, left: left - 4, width: 19 } : staff);
  const hidden =
    staff.top - HEADROOM < box.scrollTop - 1 ||
    staff.top + 1.5 * staff.height > box.scrollTop + box.clientHeight;
  if (hidden && (scroll || isPlaying()) && !press) box.scrollTop = staff.top - HEADROOM;
}

// A note of a melisma has no syllable of its own, so the one before stays lit.
function lightSyllable(note) {
  const syllable = note && svg.querySelector(`#n${note.id} .verse`);
  if (note && !syllable) return;
  svg.querySelector(".verse.lit")?.classList.remove("lit");
  syllable?.classList.add("lit");
}

function spotOf({ clientX, clientY }) {
  const distance = (element) => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    return Math.hypot(
      Math.max(left - clientX, clientX - right, 0),
      Math.max(top - clientY, clientY - bottom, 0),
    );
  };
  const nearest = (elements) =>
    [...elements].map((one) => [distance(one), one]).sort((a, b) => a[0] - b[0])[0]?.[1];
  const measure = nearest(nearest(svg.querySelectorAll("g.system")).querySelectorAll("g.staff")).closest(
    ".measure",
  );
  const head = nearest(measure.querySelectorAll("g.note"));
  const id = head && distance(head) < NOTE_REACH ? Number.parseInt(head.id.slice(1), 10) : null;
  return {
    bar: open.sheet.bars.find((bar) => bar.id === measure.id),
    note: open.sheet.notes.find((note) => note.id === id),
  };
}

$("engraving").onpointerdown = (event) =>
  (press = svg && !event.button ? { ...spotOf(event), dragged: false } : null);
$("engraving").onpointermove = (event) => {
  const bar = press?.bar && event.buttons && event.pointerType !== "touch" && spotOf(event).bar;
  if (!bar || (bar === press.bar && !press.dragged)) return;
  press.dragged = true;
  selectBars(press.bar, bar);
};
addEventListener("pointercancel", () => (press = null));
addEventListener("pointerup", (event) => {
  const { bar, note, dragged } = press ?? {};
  if (bar && event.shiftKey) selectBars(open.passage ? passageBars()[0] : barAt(open.sheet, position()), bar);
  if (bar && (dragged || event.shiftKey)) goToPassage();
  else if (bar) {
    if (note) chooseNote(note);
    else change({ chosen: [] });
    seek(note?.onset ?? bar.start);
  }
  press = null;
});

new ResizeObserver(() => {
  engrave();
  underCursor = null;
  mark();
  follow(false);
}).observe(box);
onChange(["sheet"], engrave);
onChange(["chosen", "passage"], mark);
onPlayer("seek", () => follow(true));
onPlayer("time", () => box.clientWidth && follow(false));
