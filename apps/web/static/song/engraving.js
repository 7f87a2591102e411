// The engraved score, fetched as an element.

import { api } from "../api.js";
import { queryOf } from "../downloads.js";

// The page's own style sheet does the work of the one inside, which its security policy would refuse.
const STYLE = /<style[^>]*>[^<]*<\/style>/g;
// Indentation is more than half of the nodes. Within text it counts as a space, so it stays there.
const INDENTATION = /\n\s*(?=<\/?(?:g|use|path|polygon|ellipse)\b)/g;

export async function fetchScore(song, options) {
  const text = await api(`songs/${song.id}/export?${queryOf({ format: "svg", ...options })}`, {
    as: "text",
  });
  const svg = new DOMParser().parseFromString(
    text.replace(STYLE, "").replace(INDENTATION, ""),
    "image/svg+xml",
  ).documentElement;
  for (const label of svg.querySelectorAll("title, desc")) label.remove();
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", `The melody of ${song.title} in staff notation`);
  return svg;
}
