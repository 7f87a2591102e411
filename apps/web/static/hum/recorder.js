// A stage with a big button, which records from the microphone and shows the level and the pitch.

import { clock, notify } from "../common.js";
import { microphoneAdvice, openMicrophone } from "../sound/microphone.js";
import { pause } from "../sound/player.js";
import { keepTakeSoFar } from "./kept-takes.js";
import { recordingName } from "./take.js";
import { startTrail } from "./trail.js";

const AUDIBLE_LEVEL = 0.08;
const PITCHED_LEVEL = 0.15;
const NOTHING_HEARD = "The microphone heard nothing. Check that it is not muted, move closer, and try again.";

export class Recorder {
  microphone = null;
  #opening = false;
  #heardFrom = null;

  // `onSound` is told for how many seconds there has been sound. `onFinish` gets the microphone, or null after silence.
  constructor(stage, notice, { longestSeconds, onStart, onSound, onFinish }) {
    Object.assign(this, { stage, notice, longestSeconds, onStart, onSound, onFinish });
    this.button = stage.querySelector(".record");
    this.label = this.button.textContent;
    this.button.onclick = () => (this.microphone ? this.finish() : this.#opening || this.#begin());
    addEventListener("beforeunload", (event) => {
      if (!this.microphone) return;
      keepTakeSoFar(this.stage, this.microphone, recordingName(), true);
      event.preventDefault();
    });
  }

  finish() {
    const microphone = this.stop();
    if (!microphone) return;
    if (this.#heardFrom === null) notify(this.notice, NOTHING_HEARD);
    this.onFinish(this.#heardFrom === null ? null : microphone);
  }

  stop() {
    const { microphone } = this;
    microphone?.close();
    this.microphone = null;
    this.#show();
    return microphone;
  }

  async #begin() {
    this.#opening = true;
    this.#heardFrom = null;
    pause();
    notify(this.notice, "");
    const trail = startTrail(this.stage.querySelector("canvas"));
    try {
      this.microphone = await openMicrophone((block) => this.#hear(block, trail));
      this.#show();
      this.onStart?.();
      if (!this.stage.offsetParent) this.stop(); // The view was left while the browser asked for permission.
    } catch (error) {
      notify(this.notice, microphoneAdvice(error));
    }
    this.#opening = false;
  }

  #hear({ samples, rate, seconds, level }, trail) {
    if (level >= AUDIBLE_LEVEL) this.#heardFrom ??= seconds;
    this.stage.querySelector("meter").value = level;
    this.stage.querySelector(".listening span").textContent = clock(seconds);
    this.button.style.setProperty("--level", level);
    trail(level > PITCHED_LEVEL ? samples : null, rate);
    if (this.microphone) keepTakeSoFar(this.stage, this.microphone, recordingName());
    if (seconds >= this.longestSeconds) this.finish();
    else if (this.#heardFrom !== null) this.onSound?.(seconds - this.#heardFrom);
  }

  #show() {
    const recording = Boolean(this.microphone);
    this.stage.classList.toggle("recording", recording);
    this.button.style.setProperty("--level", 0);
    this.button.textContent = recording ? "Stop" : this.label;
    for (const part of this.stage.querySelectorAll(".listening, canvas")) part.hidden = !recording;
  }
}
