// Recording straight to a score.

import { $ } from "../common.js";
import { openFile } from "../song/view.js";
import { Recorder } from "./recorder.js";

// What the microphone's files are called, and so their songs.
export function recordingName() {
  const now = new Date();
  const local = new Date(now - 60_000 * now.getTimezoneOffset()).toISOString();
  return `Recording ${local.slice(0, 10)} ${local.slice(11, 19).replaceAll(":", ".")}.wav`;
}

export const songRecorder = new Recorder($("sing-stage"), $("sing-notice"), {
  longestSeconds: 600,
  onFinish: (microphone) => microphone && openFile([microphone.file(recordingName())], { solo: true }),
});
