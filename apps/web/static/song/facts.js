// What else is known of the song: its voice, genre, tonic and other versions.

import { $, button, clock, count, el, percent, soft } from "../common.js";
import { correctGenre } from "../library/upkeep.js";
import { matchCard } from "../matches.js";
import { noteName, toMidi, withSigns } from "../music.js";
import { plainly } from "../wording.js";
import { describeAgain, workOut } from "./opening.js";
import { giveTonic } from "./scale.js";
import { onChange, open } from "./state.js";

const figure = (text) => el("p", { className: "figure" }, text);
const card = (title, content) => el("article", { className: "card" }, el("h2", {}, title), ...content);

function described(result, describe) {
  if (result?.error) return [soft(plainly(result.error))];
  return result ? describe(result) : [soft(open.job ? "On its way…" : "Not worked out yet.")];
}

function describeNotes({ notes, key, meter, tempo, free_time }) {
  if (!notes.length) return [figure("No melody")];
  const pitches = notes.map((note) => note.midi);
  return [
    figure(withSigns(key)),
    soft(free_time ? "Free time" : `${meter} at ${Math.round(tempo)} bpm`),
    soft(
      `${count(notes.length, "note")}, ${noteName(Math.min(...pitches))} to ${noteName(Math.max(...pitches))}`,
    ),
  ];
}

function describeVocals({ segments }) {
  if (!segments.length) return [figure("No singing")];
  const sung = segments.reduce((sum, [start, end]) => sum + end - start, 0);
  const from = clock(segments[0][0] - open.song.start);
  return [
    figure(`${percent(sung / open.song.duration)} sung`),
    soft(`${count(segments.length, "phrase")}, from ${from}`),
  ];
}

function describeGenre({ genre, probabilities, doubt }) {
  if (!genre) return [figure("Unknown"), soft(`No genre, as ${doubt}.`)];
  const likeliest = Object.entries(probabilities)
    .sort((a, b) => b[1] - a[1])
    .slice(0, 3);
  return [
    figure(doubt ? `Perhaps ${genre}` : genre),
    soft(likeliest.map(([name, share]) => `${name}\u00a0${percent(share)}`).join(", ")),
    doubt && soft(plainly(doubt)),
  ];
}

function genreCard(song) {
  const given = song.given_genre;
  const content = given
    ? [figure(given.name), soft(given.source === "user" ? "As you set it" : "From the file's tags")]
    : song.kind === "audio"
      ? described(song.genre, describeGenre)
      : [soft("None given")];
  const correct = async () => (await correctGenre(song, given?.name ?? song.genre?.genre)) && describeAgain();
  return card("Genre", [
    ...content,
    button("Correct", correct, { className: "link", "aria-label": "Correct the genre" }),
  ]);
}

function describeTonic({ tonic_hz, note, cents, confidence, doubt }) {
  if (!tonic_hz) return [figure("None found")];
  return [
    figure(`${withSigns(note)} ${cents < 0 ? "−" : "+"}${Math.abs(Math.round(cents))}¢`),
    soft(`${tonic_hz.toFixed(1)} Hz, ${percent(confidence)} sure`),
    doubt && soft(plainly(doubt)),
  ];
}

function offerTonic() {
  const possible = open.song.kind === "audio" && open.song.has_file && !open.job;
  return [
    soft("Sa and the scale above it, in Indian art music"),
    possible && button("Find the tonic", () => workOut({ tonic: true })),
  ];
}

function tonicCard(song, sheet) {
  const given = sheet?.tonic_hz;
  const differs = given && !(Math.abs(given - song.tonic?.tonic_hz) < 0.1);
  const content = differs
    ? [figure(noteName(Math.round(toMidi(given)))), soft(`${given.toFixed(1)} Hz, as you gave it`)]
    : song.tonic
      ? described(song.tonic, describeTonic)
      : offerTonic();
  return card("Tonic", [...content, sheet && button("Give the tonic", giveTonic, { className: "link" })]);
}

function describeCovers({ found, matches }) {
  if (!found) return [soft("None found.")];
  const likely = matches.filter((match, rank) => rank === 0 || match.probability >= 0.5);
  return [el("ol", { className: "matches" }, ...likely.map((match) => matchCard(match)))];
}

function show() {
  const { song, sheet } = open;
  if (!song) return;
  const ofSound = [card("Voice", described(song.vocals, describeVocals)), genreCard(song)];
  $("facts").replaceChildren(
    card("Notes", described(sheet, describeNotes)),
    ...(song.kind === "audio" ? ofSound : [genreCard(song)]),
    tonicCard(song, sheet),
  );
  $("covers").replaceChildren(...described(song.covers, describeCovers));
}

onChange(["song", "sheet", "job"], show);
