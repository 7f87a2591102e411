// Two octaves of piano keys. They are one stop for the Tab key, and the arrows move among them.

import { button } from "../common.js";
import { isBlackKey, noteName } from "../music.js";
import { playKey } from "../sound/sketch.js";

const [LOWEST, HIGHEST] = [55, 79];

/** As it is typed, such as "F#4". @param {number} midi */
export const typedName = (midi) => noteName(midi).replace("♯", "#").replace("♭", "b");

/**
 * @param {HTMLElement} box
 * @param {(name: string) => void} onPress
 */
export function buildKeyboard(box, onPress) {
  const keys = Array.from({ length: HIGHEST - LOWEST + 1 }, (_, index) => {
    const midi = LOWEST + index;
    const press = () => {
      playKey(midi);
      onPress(typedName(midi));
    };
    const [letter] = noteName(midi);
    const label = isBlackKey(midi) ? "" : letter === "C" ? noteName(midi) : letter;
    const className = isBlackKey(midi) ? "black" : "white";
    return button(label, press, { className, tabIndex: midi === 60 ? 0 : -1, "aria-label": noteName(midi) });
  });
  box.append(...keys);
  box.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const next = step && keys[keys.findIndex((key) => key === event.target) + step];
    if (!next) return;
    event.preventDefault();
    for (const key of keys) key.tabIndex = key === next ? 0 : -1;
    next.focus();
  };
}
