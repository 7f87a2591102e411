// The engraved score, fetched as an element.

import { api } from "../api.js";

// The page's own style sheet does the work of the one inside, which its security policy would refuse.
export async function fetchScore(song, options) {
  const text = await api(`songs/${song.id}/export?${new URLSearchParams({ format: "svg", ...options })}`, {
    as: "text",
  });
  const svg = new DOMParser().parseFromString(
    text.replace(/<style[^>]*>[^<]*<\/style>/g, ""),
    "image/svg+xml",
  ).documentElement;
  for (const label of svg.querySelectorAll("title, desc")) label.remove();
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", `The melody of ${song.title} in staff notation`);
  return svg;
}
