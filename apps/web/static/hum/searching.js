// Finding a hummed song, while it is still being hummed if the match is sure.

import { api, TOO_LARGE } from "../api.js";
import { $, button, chooseFiles, notify, sentence, stored } from "../common.js";
import { matchCard } from "../matches.js";
import { Recorder } from "./recorder.js";
import { offerTake, recordingName } from "./take.js";

// Every look at a hum is one more chance of a wrong answer, so an early one must be all but certain,
// or found and the same as the look before.
const FIRST_LOOK_SECONDS = 3;
const SECONDS_BETWEEN_LOOKS = 1;
const SURE = 0.95;

const INVITATION = $("hum-status").textContent;
const NO_MATCH =
  "Try ten seconds or more of the chorus, on “da da da”, in a quiet place; or add the song in Library.";

let latest = null;

const search = (file) => api("hum?top=5&curves=true", { file, limit: "hum" });

export const humRecorder = new Recorder($("hum-stage"), $("hum-notice"), {
  longestSeconds: 30,
  onStart: () => begin("Listening. Keep going until it answers, or press Stop."),
  onSound: lookEarly,
  onFinish: (microphone) => (microphone ? searchHum([microphone.file(recordingName())]) : begin(INVITATION)),
});

function begin(status) {
  $("hum-status").textContent = status;
  $("matches").replaceChildren();
  offerTake($("hum-stage"), null);
  stored("sessionStorage", "hum", null);
  return (latest = { nextLook: FIRST_LOOK_SECONDS, favourite: null });
}

async function lookEarly(seconds) {
  const attempt = latest;
  if (seconds < attempt.nextLook) return;
  attempt.nextLook = Infinity;
  const result = await search(humRecorder.microphone.file("hum.wav")).catch(() => null); // The last search reports faults.
  if (attempt !== latest || !humRecorder.microphone) return;
  const best = result?.found ? result.matches[0] : null;
  if (best && (best.probability >= SURE || best.id === attempt.favourite))
    return show(result, humRecorder.stop().file(recordingName()));
  Object.assign(attempt, { favourite: best?.id, nextLook: seconds + SECONDS_BETWEEN_LOOKS });
}

// `whenTooLong` takes over a file that is too long to be a hum.
export async function searchHum([file], whenTooLong) {
  humRecorder.stop();
  const attempt = begin("Searching…");
  notify($("hum-notice"), "");
  try {
    const result = await search(file);
    if (attempt === latest) show(result, file);
  } catch (error) {
    if (attempt !== latest) return;
    begin(INVITATION);
    if (whenTooLong && error.status === TOO_LARGE) return whenTooLong([file]);
    offerTake($("hum-stage"), file);
    notify($("hum-notice"), error.message);
  }
}

// After a reload there is the result, but no `file`.
function show(result, file) {
  const { found, matches, message } = result;
  stored("sessionStorage", "hum", result);
  $("hum-status").textContent = found ? `That sounds like ${matches[0].title}.` : "No match.";
  const guesses = matches.length ? "\nThese came nearest:" : "";
  notify($("hum-notice"), !found && `${sentence(message)}\n${NO_MATCH}${guesses}`.trim());
  const card = (match, rank) =>
    matchCard(match, { best: found && !rank, heading: "h2", actions: [file && confirmButton(match, file)] });
  $("matches").replaceChildren(...matches.map(card));
  offerTake($("hum-stage"), file);
}

function confirmButton(match, file) {
  const control = button("That's it", confirm, {
    className: "link",
    title: "Keep this hum, to find the song more easily next time",
  });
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

chooseFiles($("choose-hum"), $("hum-file"), searchHum);
const earlier = stored("sessionStorage", "hum");
if (earlier) show(earlier);
