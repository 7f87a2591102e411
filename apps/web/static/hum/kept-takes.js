// The last recording of each stage is kept in the browser, so that a reload or a crash does not lose it.

import { discard, keep, kept } from "../keeping.js";
import { wavFile } from "../sound/wav.js";

// About three seconds, which is the most that a crash can cost.
const BLOCKS_IN_A_PART = 64;
const PART_DIGITS = 6;

/** @param {HTMLElement} stage */
const prefixOf = (stage) => `take/${stage.id}/`;

/** @type {(stage: HTMLElement) => Promise<void>} */
export const discardTake = (stage) => discard(prefixOf(stage));

/** @type {(stage: HTMLElement, file: File) => Promise<void>} */
export async function keepTake(stage, file) {
  await Promise.all([keep(`${prefixOf(stage)}whole`, { file }), discard(`${prefixOf(stage)}part`)]);
}

/**
 * Call this after each block of a recording that is still going on, and with `leaving` before the page closes.
 * @param {HTMLElement} stage
 * @param {{blocks: Int16Array[], rate: number}} microphone
 * @param {string} name
 */
export function keepTakeSoFar(stage, { blocks, rate }, name, leaving = false) {
  if (!blocks.length || (blocks.length % BLOCKS_IN_A_PART && !leaving)) return;
  const part = Math.floor((blocks.length - 1) / BLOCKS_IN_A_PART);
  if (!part) discardTake(stage);
  const key = `${prefixOf(stage)}part${String(part).padStart(PART_DIGITS, "0")}`;
  keep(key, { name, rate, blocks: blocks.slice(part * BLOCKS_IN_A_PART) });
}

/** @type {(stage: HTMLElement) => Promise<File | null>} */
export async function keptTake(stage) {
  const parts = await kept(prefixOf(stage));
  if (!parts.length) return null;
  const [{ file, name, rate }] = parts;
  return (
    file ??
    wavFile(
      name,
      parts.flatMap((part) => part.blocks ?? []),
      rate,
    )
  );
}
