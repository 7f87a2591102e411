import { noteName, toMidi } from "./common.js";
import { colour, surface, trace } from "./drawing.js";

const TICK_MS = 40;
const TRAIL_TICKS = 200;

export function microphoneAdvice(error) {
  if (!navigator.mediaDevices) {
    return "Browsers allow the microphone only on localhost or over HTTPS. Record a voice memo and choose it here instead.";
  }
  if (error.name === "NotAllowedError") {
    return "The microphone is blocked. Allow it for this page (the icon beside the address) and press Hum again, or choose a recording instead.";
  }
  return "No microphone could be opened. Plug one in or close the program that is using it, then press Hum again; or choose a recording instead.";
}

// Calls onTick({seconds, level}) while it records, and draws the pitch on `canvas`. Returns stop(), which gives the file.
export async function startRecording(canvas, onTick) {
  // Processing meant for speech takes a held note for noise.
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  const stream = await navigator.mediaDevices.getUserMedia({ audio });
  const recorder = new MediaRecorder(stream, { audioBitsPerSecond: 64000 });
  const chunks = [];
  recorder.ondataavailable = (event) => chunks.push(event.data);
  const stopped = new Promise((resolve) => (recorder.onstop = resolve));
  const context = new AudioContext();
  const analyser = new AnalyserNode(context, { fftSize: 2048 });
  context.createMediaStreamSource(stream).connect(analyser);
  const samples = new Float32Array(analyser.fftSize);
  const pitches = [];
  const began = performance.now();
  let centre = null;

  const timer = setInterval(() => {
    analyser.getFloatTimeDomainData(samples);
    const power = samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length;
    const level = Math.min(Math.max(1 + (10 * Math.log10(power + 1e-12)) / 60, 0), 1);
    const pitch = level > 0.15 ? roughPitch(samples, context.sampleRate) : null;
    if (pitch !== null) centre = centre === null ? pitch : centre + (pitch - centre) * 0.03;
    pitches.push(pitch);
    drawTrail(canvas, pitches.slice(-TRAIL_TICKS), centre ?? 60);
    onTick({ seconds: (performance.now() - began) / 1000, level });
  }, TICK_MS);
  recorder.start();

  return async () => {
    clearInterval(timer);
    if (recorder.state !== "inactive") recorder.stop();
    await stopped;
    stream.getTracks().forEach((track) => track.stop());
    context.close();
    return new File(chunks, "hum", { type: recorder.mimeType });
  };
}

// The first deep dip of the normalised difference function. It is for the eye only: the server does the real work.
function roughPitch(samples, rate) {
  const dips = [1];
  for (let lag = 1, total = 0; lag < Math.min(rate / 70, samples.length / 2); lag++) {
    let difference = 0;
    for (let at = 0; at < samples.length / 2; at += 4) difference += (samples[at] - samples[at + lag]) ** 2;
    total += difference;
    dips.push((difference * lag) / total);
    if (dips[lag - 1] < 0.2 && dips[lag] > dips[lag - 1]) return toMidi(rate / (lag - 1));
  }
  return null;
}

function drawTrail(canvas, pitches, centre) {
  const { pen, width, height } = surface(canvas);
  const x = (index) => (index / TRAIL_TICKS) * (width - 50) + 4;
  const y = (pitch) => height * (0.5 - (pitch - centre) / 22);
  trace(pen, pitches, x, y, { style: colour("glow"), width: 3 });
  const now = pitches.at(-1);
  if (now === null) return;
  Object.assign(pen, { fillStyle: "#fff", font: "600 16px system-ui" });
  pen.fillText(noteName(Math.round(now)), x(pitches.length) + 8, y(now));
}
