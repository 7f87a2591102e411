// The song's form, as a row of its sections. A click selects one, to loop or print.

import { $, button } from "../common.js";
import { ask } from "../dialog.js";
import { barAt, indexAt } from "../music.js";
import { onPlayer, position } from "../sound/player.js";
import { edit, saveOrThrow } from "./saving.js";
import { goToPassage, selectNothing, selectPassage } from "./selection.js";
import { onChange, open } from "./state.js";

const row = $("sections");

/** @param {Section} section */
const isSelected = ({ first_bar, last_bar }) =>
  open.passage?.first === first_bar && open.passage.last === last_bar;

const selectedIndex = () => open.sheet?.sections.findIndex(isSelected) ?? -1;

/** @param {Section} section */
function sectionButton(section) {
  const { label, start, end, first_bar, last_bar } = section;
  function toggle() {
    if (isSelected(section)) return selectNothing();
    selectPassage(start, end);
    goToPassage();
  }
  return button(label, toggle, { dir: "auto", "aria-label": `${label}, bars ${first_bar} to ${last_bar}` });
}

function show() {
  const focused = [...row.children].findIndex((child) => child === document.activeElement);
  const buttons = open.sheet?.sections.map(sectionButton) ?? [];
  row.replaceChildren(...buttons);
  buttons[focused]?.focus();
  $("form").hidden = !open.sheet?.bars.length;
  mark();
}

function mark() {
  const selected = selectedIndex();
  [...row.children].forEach((child, index) => (child.ariaPressed = String(index === selected)));
  $("edit-section").textContent = selected < 0 ? "New section" : "Edit section";
  markPlaying();
}

function markPlaying() {
  const playing = indexAt(open.sheet?.sections ?? [], position(), ({ start }) => start);
  [...row.children].forEach((child, index) => child.classList.toggle("playing", index === playing));
}

/** @param {string} typed */
function barNumbered(typed) {
  const bars = open.sheet?.bars ?? [];
  const bar = bars.find(({ number }) => String(number) === typed);
  if (!bar) throw new Error(`Type a bar from ${bars[0].number} to ${bars[bars.length - 1].number}.`);
  return bar;
}

/**
 * @param {Sheet} sheet
 * @param {number} index
 */
async function editSection({ sections }, index) {
  const { label, first_bar, last_bar } = sections[index];
  const comesAgain = sections.some((other, place) => place !== index && other.label === label);
  const remove = () => {
    $("dialog").close();
    edit({ op: "delete_section", section: index });
  };
  await ask({
    title: "Edit the section",
    text: "Sections of one name are the same music, and are printed once where that loses nothing.",
    fields: { Name: label, "First bar": String(first_bar), "Last bar": String(last_bar) },
    choice: comesAgain ? `Rename every ${label}` : undefined,
    confirm: "Change",
    other: button("Remove", remove, { className: "link" }),
    async act(name, first, last, all) {
      const [{ start }, { end }] = [barNumbered(first), barNumbered(last)];
      const moved = first !== String(first_bar) || last !== String(last_bar);
      await saveOrThrow([
        name === label ? null : { op: "section", section: index, label: name, all: Boolean(all) },
        moved ? { op: "section", section: index, start, end } : null,
      ]);
      selectPassage(start, end);
    },
  });
}

/** It takes the selected bars, or else starts at the playhead. @param {Sheet} sheet */
function addSection(sheet) {
  const { passage } = open;
  const first = passage?.first ?? barAt(sheet, position()).number;
  return ask({
    title: "New section",
    text: "It lasts until the next one starts.",
    fields: { Name: "", "First bar": String(first) },
    confirm: "Add",
    act: (label, typed) => saveOrThrow({ op: "add_section", at: barNumbered(typed).start, label }),
  });
}

$("edit-section").onclick = () =>
  open.sheet && (selectedIndex() < 0 ? addSection(open.sheet) : editSection(open.sheet, selectedIndex()));
onChange(["sheet"], show);
onChange(["passage"], mark);
onPlayer("time", markPlaying);
onPlayer("seek", markPlaying);
