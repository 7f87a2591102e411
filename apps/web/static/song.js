import { $, api, button, chooseFiles, clock, count, el, noteName, notify, percent, sentence, soft } from "./common.js";
import { matchCard } from "./matches.js";
import { pauseRoll, showRoll } from "./roll.js";

const DOWNLOADS = [
  ["mid", "MIDI", ".mid", "audio/midi"],
  ["musicxml", "MusicXML", ".musicxml", "application/vnd.recordare.musicxml+xml"],
  ["csv", "CSV", ".notes.csv", "text/csv"],
];
const NEEDS_SOUND = "Needs a recording.";

let latest = 0;
let addresses = [];

function addressOf(blob) {
  addresses.push(URL.createObjectURL(blob));
  return addresses.at(-1);
}

const decoded = (base64, type) => addressOf(new Blob([Uint8Array.from(atob(base64), (char) => char.charCodeAt(0))], { type }));
const figure = (text) => el("p", { className: "figure" }, text);
const accidentals = (text) => text.replace(/^([A-G])b/, "$1♭").replace("#", "♯");

export function exploreFile([file]) {
  const converted = () => api("playable", { file, as: "blob" }).then(addressOf, () => null);
  explore(file.name, (route, onProgress) => api(route, { file, onProgress }), [() => addressOf(file), converted]);
}

export function exploreSong({ id, title }) {
  const sources = [false, true].map((convert) => () => `/api/songs/${id}/audio?convert=${convert}`);
  explore(title, (route) => api(`${route}?song=${id}`, { method: "POST" }), sources);
}

async function explore(name, ask, sources) {
  const turn = ++latest;
  location.hash = "song";
  pauseRoll();
  addresses.splice(0).forEach(URL.revokeObjectURL);
  $("song").hidden = $("drop-hint").hidden = true;
  $("song-title").textContent = name;
  notify($("song-notice"), "");
  const showProgress = (share) => {
    if (turn !== latest) return;
    $("song-status").textContent = share < 1 ? "Sending…" : "Listening for the melody…";
    if (share < 1) $("song-progress").value = share;
    else $("song-progress").removeAttribute("value");
  };
  showProgress(1);
  $("song-progress").hidden = false;
  try {
    const overview = await ask("overview", showProgress);
    if (turn !== latest) return;
    show(overview, ask, sources);
  } catch (error) {
    if (turn !== latest) return;
    $("song-status").textContent = "";
    $("drop-hint").hidden = false;
    notify($("song-notice"), error.message);
  }
  $("song-progress").hidden = true;
}

function show(overview, ask, sources) {
  const { title, artist, duration, errors } = overview;
  const part = (name, describe) => (overview[name] ? describe(overview[name]) : [soft(sentence(errors[name]) ?? NEEDS_SOUND)]);
  $("song-title").textContent = title;
  $("song-status").textContent = [artist, clock(duration)].filter(Boolean).join(" · ");
  notify($("song-notice"), overview.warnings?.join("\n"));
  $("song").hidden = false;
  showRoll(overview, sources);
  $("fact-notes").replaceChildren(...part("transcribe", describeNotes));
  $("fact-vocals").replaceChildren(...part("vocals", (vocals) => describeVocals(vocals, duration)));
  $("fact-genre").replaceChildren(...part("genre", describeGenre));
  $("fact-tonic").replaceChildren(...(overview.spectrogram ? offerTonic(ask) : [soft(NEEDS_SOUND)]));
  $("covers").replaceChildren(...part("covers", describeCovers));
  showScore(overview);
}

function describeNotes({ notes, key, meter, tempo, free_time }) {
  if (!notes.length) return [figure("No melody")];
  const pitches = notes.map((note) => note.midi);
  return [
    figure(accidentals(key)),
    soft(free_time ? "Free time" : `${meter} at ${Math.round(tempo)} bpm`),
    soft(`${count(notes.length, "note")}, ${noteName(Math.min(...pitches))} to ${noteName(Math.max(...pitches))}`),
  ];
}

function describeVocals({ segments }, duration) {
  if (!segments.length) return [figure("No singing")];
  const sung = segments.reduce((sum, [start, end]) => sum + end - start, 0);
  return [figure(`${percent(sung / duration)} sung`), soft(`${count(segments.length, "phrase")}, from ${clock(segments[0][0])}`)];
}

function describeGenre({ genre, probabilities }) {
  const likeliest = Object.entries(probabilities).sort((a, b) => b[1] - a[1]).slice(0, 3);
  return [figure(genre ?? "Unknown"), soft(likeliest.map(([name, share]) => `${name}\u00a0${percent(share)}`).join(", "))];
}

function offerTonic(ask) {
  const turn = latest;
  const control = button("Find the tonic", async () => {
    if (control.getAttribute("aria-disabled")) return;
    control.setAttribute("aria-disabled", true);
    control.textContent = "Listening…";
    const answer = await ask("tonic").then(describeTonic, (error) => [soft(error.message)]);
    if (turn === latest) $("fact-tonic").replaceChildren(...answer);
  });
  return [soft("Sa, in Indian art music"), control];
}

function describeTonic({ tonic_hz, note, cents, confidence }) {
  if (!tonic_hz) return [figure("None found")];
  return [
    figure(`${accidentals(note)} ${cents < 0 ? "−" : "+"}${Math.abs(Math.round(cents))}¢`),
    soft(`${tonic_hz.toFixed(1)} Hz, ${percent(confidence)} sure`),
  ];
}

function describeCovers({ found, matches }) {
  if (!found) return [soft("None found.")];
  const likely = matches.filter((match, rank) => rank === 0 || match.probability >= 0.5);
  return [el("ol", { className: "matches" }, ...likely.map((match) => matchCard(match, {})))];
}

function showScore({ title, files, errors }) {
  const links = DOWNLOADS.filter(([format]) => files[format]).map(([format, label, suffix, type]) =>
    el("a", { className: "button", href: decoded(files[format], type), download: title + suffix, "aria-label": `Download ${label}` }, `↓ ${label}`),
  );
  $("downloads").replaceChildren(...links);
  // As an image, nothing inside the SVG can run.
  const score = files.svg && el("img", { src: decoded(files.svg, "image/svg+xml"), alt: `The melody of ${title} in staff notation` });
  $("score").replaceChildren(score || sentence(errors.svg) || "There are no notes to engrave.");
}

chooseFiles($("choose-song"), $("song-file"), exploreFile);
