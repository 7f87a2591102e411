// "In every repeat": a correction is also made wherever its section comes again.

import { $ } from "../common.js";
import { onChange, open } from "./state.js";

const control = $("every-repeat");

/**
 * The edit, for every repeat if the user has asked for that.
 * @param {Edit} edit
 * @returns {Edit}
 */
export const correct = (edit) => (control.checked ? { ...edit, everywhere: true } : edit);

onChange(["sheet"], () => {
  const labels = open.sheet?.sections.map(({ label }) => label) ?? [];
  const repeats = new Set(labels).size < labels.length;
  $("every-repeat-label").hidden = !repeats;
  control.checked &&= repeats;
});
