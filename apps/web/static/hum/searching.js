// Finding a hummed song, while it is still being hummed if the match is sure.

import { api, TOO_LARGE, unlessGone } from "../api.js";
import { $, button, chooseFiles, notify, stored } from "../common.js";
import { stillThere } from "../library/changes.js";
import { matchCard } from "../matches.js";
import { explain } from "../offers.js";
import { plainly } from "../wording.js";
import { Recorder } from "./recorder.js";
import { offerKeptTake, offerTake, recordingName } from "./take.js";

// Every look at a hum is one more chance of a wrong answer, so an early one must be all but certain,
// or found and the same as the look before.
const FIRST_LOOK_SECONDS = 3;
const SECONDS_BETWEEN_LOOKS = 1;
const SURE = 0.95;

const INVITATION = $("hum-status").textContent;
const NO_MATCH =
  "Try ten seconds or more of the chorus, on “da da da”, in a quiet place; or add the song in Library.";

const EMPTY = "Your library is empty. Add some songs in Library, then hum one of them.";

let latest = null;
let shown = null;
let unreachable = null;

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
  stored("sessionStorage", "hum", (shown = null));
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
    return answer(result, humRecorder.stop().file(recordingName()));
  Object.assign(attempt, { favourite: best?.id, nextLook: seconds + SECONDS_BETWEEN_LOOKS });
}

// `whenTooLong` takes over a file that is too long to be a hum.
export async function searchHum([file], whenTooLong) {
  humRecorder.stop();
  const attempt = begin("Searching…");
  notify($("hum-notice"), "");
  try {
    const result = await search(file);
    if (attempt === latest) answer(result, file);
  } catch (error) {
    if (attempt !== latest) return;
    begin(INVITATION);
    if (whenTooLong && error.status === TOO_LARGE) return whenTooLong([file]);
    offerTake($("hum-stage"), file);
    notify($("hum-notice"), explain(error));
  }
}

function answer(result, file) {
  show(result, file);
  offerTake($("hum-stage"), file);
}

// The library may have changed since this view was last looked at.
export async function showHum() {
  const [notice, before] = [$("hum-notice"), shown];
  try {
    const [{ total }, matches] = await Promise.all([api("songs"), stillThere(before?.result.matches ?? [])]);
    if ([EMPTY, unreachable].includes(notice.textContent)) notify(notice, "");
    if (before && before === shown && JSON.stringify(matches) !== JSON.stringify(before.result.matches)) {
      const { result, file } = before;
      const lostTheSong = result.found && matches[0]?.id !== result.matches[0].id;
      const gone = { found: false, message: `${result.matches[0].title} is no longer in the library` };
      show({ ...result, matches, ...(lostTheSong && gone) }, file);
    }
    if (!total) notify(notice, EMPTY);
  } catch (error) {
    notify(notice, (unreachable = explain(error)));
  }
}

// There is no `file` if the browser could not keep it over a reload.
function show(result, file) {
  const { found, matches, message } = result;
  shown = { result, file };
  stored("sessionStorage", "hum", result);
  $("hum-status").textContent = found ? `That sounds like ${matches[0].title}.` : "No match.";
  const guesses = matches.length ? "\nThese came nearest:" : "";
  notify($("hum-notice"), !found && `${plainly(message)}\n${NO_MATCH}${guesses}`.trim());
  const card = (match, rank) =>
    matchCard(match, { best: found && !rank, heading: "h2", actions: [file && confirmButton(match, file)] });
  $("matches").replaceChildren(...matches.map(card));
}

function confirmButton(match, file) {
  const control = button("That's it", toggle, {
    className: "link",
    title: "Keep this hum, to find the song more easily next time",
  });
  const label = () => (control.textContent = match.hum ? "Hum kept. Undo" : "That's it");
  async function toggle() {
    control.onclick = null;
    try {
      if (match.hum) await api(`hums/${match.hum}`, { method: "DELETE" }).catch(unlessGone);
      match.hum = match.hum ? null : (await api(`songs/${match.id}/hums`, { file, limit: "hum" })).hum;
      stored("sessionStorage", "hum", shown?.result ?? null);
    } catch (error) {
      notify($("hum-notice"), explain(error));
    }
    control.onclick = toggle;
    label();
  }
  label();
  return control;
}

chooseFiles($("choose-hum"), $("hum-file"), searchHum);
const earlier = stored("sessionStorage", "hum");
if (earlier) show(earlier);
offerKeptTake($("hum-stage")).then((file) => file && shown && !latest && show(shown.result, file));
