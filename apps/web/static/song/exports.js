// Taking the song or the selected passage away as a file. Each export names the version that is on the screen,
// so that the server refuses it if another window has changed the song.

import { api, CONFLICT } from "../api.js";
import { $, button, el, saveFile, soft } from "../common.js";
import { queryOf } from "../downloads.js";
import { explain } from "../offers.js";
import { plainly } from "../wording.js";
import { instrument } from "./instruments.js";
import { warn } from "./messages.js";
import { passageName } from "./passage.js";
import { loadSheet, whenSaved } from "./saving.js";
import { tonicOf } from "./scale.js";
import { open } from "./state.js";

/** @typedef {{name: string, label: string, suffix: string, needs: string | null}} Format */

/** @type {Record<string, string[]>} A format that is not named here is listed last. */
const GROUPS = {
  Karaoke: ["ultrastar", "lrc", "kar"],
  Chords: ["chordpro", "chords"],
  Notes: ["pdf", "musicxml", "mid", "abc", "sargam", "svg", "csv"],
};
/** @type {Record<string, (sheet: Sheet) => unknown>} */
const HAS = {
  words: (sheet) => sheet.words.length,
  chords: (sheet) => sheet.chords.length,
  tonic: tonicOf,
};

/** @type {Promise<{notes: Format[], pitch: Format[]}> | undefined} */
let formats;

/** @returns {NonNullable<typeof formats>} */
const knownFormats = () =>
  (formats ??= api("formats").catch((error) => {
    formats = undefined;
    throw error;
  }));

/** The options of an export that gives what the screen shows. @param {Sheet} sheet */
export const shownVersion = ({ revision, analysis }) => ({ revision, analysis, instrument: instrument() });

export const shownPassage = () => ({ first_bar: open.passage?.first, last_bar: open.passage?.last });

/**
 * Does `work` once the corrections on their way are saved, and says why if it fails.
 * @param {(song: OpenSong, sheet: Sheet) => Promise<unknown>} work
 */
export async function withSavedSheet(work) {
  const id = open.song?.id;
  try {
    await whenSaved();
    if (open.song && open.sheet && open.song.id === id) await work(open.song, open.sheet);
  } catch (error) {
    if (/** @type {ApiError} */ (error).status !== CONFLICT) return warn(explain(error));
    await loadSheet().catch(() => {});
    warn(
      "This song was changed in another tab or program. You now see that version; check it, and try again.",
    );
  }
}

/**
 * @param {string} name That of the format.
 * @param {"notes" | "pitch"} subject
 */
export const download = (name, subject = "notes") =>
  withSavedSheet(async (song, sheet) => {
    const title = [song.title, open.passage && passageName(open.passage)].filter(Boolean).join(", ");
    const tonic = name === "sargam" && !sheet.tonic_hz ? tonicOf() : null;
    const options = {
      format: name,
      tonic,
      ...shownVersion(sheet),
      ...shownPassage(),
      paper: $("paper").value,
    };
    const suffix = (await knownFormats())[subject].find((format) => format.name === name)?.suffix;
    /** @param {string[]} warnings */
    const onWarnings = (warnings) => warn(warnings.map(plainly).join("\n"));
    const route = subject === "notes" ? "export" : "pitch";
    saveFile(
      await api(`songs/${song.id}/${route}?${queryOf(options)}`, { as: "blob", onWarnings }),
      title + suffix,
    );
  });

/**
 * @param {string} title
 * @param {Format[]} listed
 * @param {"notes" | "pitch"} subject
 */
function group(title, listed, subject) {
  const { sheet } = open;
  /** @param {Format} format */
  const lacks = ({ needs }) => sheet && needs && !needs.split(" or ").some((need) => HAS[need]?.(sheet));
  /** @param {Format} format */
  function formatButton(format) {
    const take = () => {
      $("dialog").close();
      download(format.name, subject);
    };
    const control = button(format.label, take, { disabled: Boolean(lacks(format)) });
    if (lacks(format))
      control.append(el("small", {}, ` needs ${format.needs === "tonic" ? "the tonic" : format.needs}`));
    return control;
  }
  return listed.length
    ? [el("h3", {}, title), el("p", { className: "chips" }, ...listed.map(formatButton))]
    : [];
}

/** @param {"notes" | "pitch"} [only] */
export const chooseFormat = (only) =>
  withSavedSheet(async () => {
    const { notes, pitch } = await knownFormats();
    const named = Object.values(GROUPS).flat();
    const groups = Object.entries(GROUPS).flatMap(([title, names]) => {
      const listed = notes.filter(
        ({ name }) => names.includes(name) || (title === "Notes" && !named.includes(name)),
      );
      return only === "pitch" ? [] : group(title, listed, "notes");
    });
    $("dialog").replaceChildren(
      el("h2", { id: "dialog-title" }, "Save as"),
      soft(open.passage ? `Only ${passageName(open.passage)}, which you selected.` : "The whole song."),
      ...groups,
      ...group("Pitch track", pitch, "pitch"),
      el(
        "p",
        { className: "row" },
        button("Cancel", () => $("dialog").close()),
      ),
    );
    $("dialog").showModal();
  });

for (const control of document.querySelectorAll("button[data-format]"))
  control.addEventListener("click", () => download(control.getAttribute("data-format") ?? ""));
$("more-formats").onclick = () => chooseFormat();
