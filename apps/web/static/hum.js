import { $, api, button, chooseFiles, clock, notify, sentence } from "./common.js";
import { matchCard } from "./matches.js";
import { microphoneAdvice, startRecording } from "./microphone.js";
import { pausePlayer } from "./player.js";
import { exploreSong } from "./song.js";

const LONGEST_SECONDS = 30;
const AUDIBLE_LEVEL = 0.08;
const INVITATION = $("hum-status").textContent;
const NO_MATCH = "Try ten seconds or more of the chorus, on “da da da”, in a quiet place; or add the song in Library.";

let stopRecording = null;
let opening = false;
let loudest = 0;
let latestSearch = 0;

async function begin() {
  opening = true;
  latestSearch++;
  pausePlayer();
  notify($("hum-notice"), "");
  try {
    loudest = 0;
    stopRecording = await startRecording($("live"), showLevel);
    showRecording(true);
    $("matches").replaceChildren();
    $("hum-status").textContent = "Listening. Press Stop when you are done.";
  } catch (error) {
    notify($("hum-notice"), microphoneAdvice(error));
  }
  opening = false;
}

function showLevel({ seconds, level }) {
  loudest = Math.max(loudest, level);
  $("level").value = level;
  $("record").style.setProperty("--level", level);
  $("elapsed").textContent = clock(seconds);
  if (seconds >= LONGEST_SECONDS) finishHum();
}

function showRecording(recording) {
  $("record").classList.toggle("recording", recording);
  $("record").style.setProperty("--level", 0);
  $("record-label").textContent = recording ? "Stop" : "Hum";
  $("listening").hidden = $("live").hidden = !recording;
  $("choose-hum").hidden = recording;
}

export async function finishHum() {
  const stop = stopRecording;
  if (!stop) return;
  stopRecording = null;
  showRecording(false);
  const file = await stop();
  if (loudest >= AUDIBLE_LEVEL) return searchHum([file]);
  $("hum-status").textContent = INVITATION;
  notify($("hum-notice"), "The microphone heard nothing. Check that it is not muted, move closer, and press Hum again.");
}

export async function searchHum([file]) {
  const search = ++latestSearch;
  $("hum-status").textContent = "Searching…";
  $("matches").replaceChildren();
  notify($("hum-notice"), "");
  try {
    const result = await api("hum?top=5&curves=true", { file, limit: "hum" });
    if (search === latestSearch) show(result, file);
  } catch (error) {
    if (search !== latestSearch) return;
    $("hum-status").textContent = INVITATION;
    notify($("hum-notice"), error.message);
  }
}

function show({ found, matches, message }, file) {
  $("hum-status").textContent = found ? `That sounds like ${matches[0].title}.` : "No match.";
  const guesses = matches.length ? "\nThese came nearest:" : "";
  notify($("hum-notice"), !found && `${sentence(message)}\n${NO_MATCH}${guesses}`.trim());
  const cards = matches.map((match, rank) => {
    const explore = button("Explore", () => exploreSong(match), { className: "link", "aria-label": `Explore ${match.title}` });
    return matchCard(match, { best: found && rank === 0, actions: [explore, confirmButton(match, file)] });
  });
  $("matches").replaceChildren(...cards);
}

function confirmButton(match, file) {
  const control = button("That's it", confirm, { className: "link", title: "Keep this hum, to find the song more easily next time" });
  async function confirm() {
    control.onclick = null;
    try {
      await api(`songs/${match.id}/hums`, { file, limit: "hum" });
      control.textContent = "Hum kept";
      control.setAttribute("aria-disabled", true);
    } catch (error) {
      control.onclick = confirm;
      notify($("hum-notice"), error.message);
    }
  }
  return control;
}

$("record").onclick = () => (stopRecording ? finishHum() : opening || begin());
chooseFiles($("choose-hum"), $("hum-file"), searchHum);
