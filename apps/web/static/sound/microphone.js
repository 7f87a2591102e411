import { NO_ANSWER } from "../api.js";
import { clamp } from "../common.js";
import { wavFile } from "./wav.js";

export function microphoneAdvice(error) {
  if (error.message === NO_ANSWER) return NO_ANSWER;
  if (!navigator.mediaDevices) {
    return "Browsers allow the microphone only on localhost or over HTTPS. Record a voice memo and choose it here instead.";
  }
  if (error.name === "NotAllowedError") {
    return "The microphone is blocked. Allow it for this page (the icon beside the address) and try again, or choose a recording instead.";
  }
  return "No microphone could be opened. Plug one in or close the program that is using it, then try again; or choose a recording instead.";
}

// Calls onBlock({samples, rate, seconds, level}) about 25 times a second. `file(name)` gives the sound so far.
export async function openMicrophone(onBlock) {
  // Processing meant for speech takes a held note for noise.
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  const stream = await navigator.mediaDevices.getUserMedia({ audio });
  const context = new AudioContext();
  const rate = context.sampleRate;
  const blocks = [];
  const release = () => {
    stream.getTracks().forEach((track) => track.stop());
    context.close();
  };
  await context.audioWorklet.addModule("/static/sound/capture.js").catch(() => {
    release();
    throw new Error(NO_ANSWER);
  });
  const capture = new AudioWorkletNode(context, "capture", { channelCount: 1, channelCountMode: "explicit" });
  capture.port.onmessage = ({ data: samples }) => {
    blocks.push(Int16Array.from(samples, (sample) => 32767 * clamp(sample, -1, 1)));
    const power = samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length;
    const level = clamp(1 + (10 * Math.log10(power + 1e-12)) / 60, 0, 1);
    onBlock({ samples, rate, seconds: (blocks.length * samples.length) / rate, level });
  };
  context.createMediaStreamSource(stream).connect(capture).connect(context.destination);
  return {
    blocks,
    rate,
    file: (name) => wavFile(name, blocks, rate),
    close() {
      capture.port.onmessage = null;
      release();
    },
  };
}
