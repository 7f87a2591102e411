import { songLink } from "./address.js";
import { clock, count, el, percent, soft } from "./common.js";
import { drawMatch, keepDrawn } from "./drawing.js";
import { playButton } from "./sound/transport.js";

export function matchCard(match, { best = false, heading = "h3", actions = [] } = {}) {
  const steps = Math.round(Math.abs(match.transpose));
  // A hum's `transpose` counts from the song to the hum, and a cover's from the query to the song.
  const subject = "same_recording" in match ? "it is" : "you hummed";
  const direction = match.transpose > 0 ? "higher" : "lower";
  const key = steps ? `${subject} ${count(steps, "semitone")} ${direction}` : "same key";
  const about = [
    match.artist,
    `${clock(match.start)}–${clock(match.end)}`,
    match.same_recording ? "the same recording" : key,
    match.relation === "shared passage" && "only this passage is shared",
  ]
    .filter(Boolean)
    .join(" · ");
  return el(
    "li",
    { className: `${best ? "best" : ""} ${match.curves ? "" : "plain"}` },
    playButton(match, match.start),
    el("div", {}, el(heading, { className: "title" }, songLink(match)), soft(about), ...actions),
    el(
      "p",
      { className: "chance", title: "The probability that this is the song" },
      percent(match.probability),
    ),
    match.curves && picture(match.curves, best),
  );
}

function picture(curves, withLegend) {
  const canvas = el("canvas", { role: "img", "aria-label": "Your hum over the matched passage" });
  keepDrawn(canvas, () => drawMatch(canvas, curves));
  const keys = [
    el("span", { className: "key" }, "you"),
    el("span", { className: "key passage" }, "the song"),
  ];
  return el("figure", {}, canvas, withLegend && el("figcaption", { className: "legend" }, ...keys));
}
