// Recording straight to a score.

import { $ } from "../common.js";
import { Recorder } from "./recorder.js";
import { offerKeptTake, offerTake, recordingName, writeDown } from "./take.js";

export const songRecorder = new Recorder($("sing-stage"), $("sing-notice"), {
  longestSeconds: 600,
  onFinish(microphone) {
    if (!microphone) return;
    const file = microphone.file(recordingName());
    offerTake($("sing-stage"), file);
    writeDown(file, $("sing-stage"));
  },
});

offerKeptTake($("sing-stage"));
