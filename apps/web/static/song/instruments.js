// A part for a transposing instrument. Its notes are moved as by any transposition, but its files also say which
// instrument plays them, so that other programs sound them at the song's pitch.

import { stored } from "../common.js";
import { open } from "./state.js";

/** @type {Record<string, {label: string, semitones: number}>} By the names that the server knows. */
export const INSTRUMENTS = {
  trumpet: { label: "Trumpet in B♭", semitones: 2 },
  clarinet: { label: "Clarinet in B♭", semitones: 2 },
  "french horn": { label: "Horn in F", semitones: 7 },
  "alto sax": { label: "Alto sax in E♭", semitones: 9 },
  "tenor sax": { label: "Tenor sax in B♭", semitones: 14 },
};

const key = () => `instrument ${open.song?.id}`;

/** The instrument that was chosen for the open song, as long as the sheet is transposed for it. */
export function instrument() {
  /** @type {string} */
  const name = stored("localStorage", key()) ?? "";
  return open.sheet && INSTRUMENTS[name]?.semitones === open.sheet.transpose ? name : "";
}

/**
 * The edit for a choice in the list of transpositions.
 * @param {string} choice An instrument, or a number of semitones.
 */
export function transposeFor(choice) {
  stored("localStorage", key(), choice in INSTRUMENTS ? choice : "");
  return { op: "transpose", semitones: INSTRUMENTS[choice]?.semitones ?? Number(choice) };
}
