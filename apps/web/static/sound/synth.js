// The sounds that the page makes itself: notes, chords and the click.

import { toHz } from "../music.js";

const RELEASE_SECONDS = 0.04;
const TIMBRES = {
  melody: { partials: [0, 1, 0.45, 0.25, 0.12, 0.06], level: 0.3, sustain: 0.7, decay: 0.15 },
  chord: { partials: [0, 1, 0.3, 0.08], level: 0.06, sustain: 0.25, decay: 0.6 },
  click: { partials: [0, 1, 0, 0.3], level: 0.4, sustain: 0, decay: 0.012 },
};

let context = null;
const sounding = new Set();

// Browsers let sound begin only from a press, so nothing is built before the first.
export function wake() {
  context ??= new AudioContext();
  context.resume();
}

// `delay` is the time in seconds until the note should be heard.
export function sound(timbre, midi, delay, seconds) {
  if (!context) return;
  const { partials, level, sustain, decay } = TIMBRES[timbre];
  const start = context.currentTime + Math.max(delay - (context.outputLatency ?? 0), 0);
  const end = start + Math.max(seconds - RELEASE_SECONDS, seconds / 2);
  const periodicWave = (TIMBRES[timbre].wave ??= new PeriodicWave(context, { imag: partials }));
  const oscillator = new OscillatorNode(context, { periodicWave, frequency: toHz(midi) });
  const envelope = new GainNode(context, { gain: 0 });
  envelope.gain.setTargetAtTime(level, start, 0.002);
  envelope.gain.setTargetAtTime(level * sustain, start + 0.008, decay);
  envelope.gain.setTargetAtTime(0, end, RELEASE_SECONDS / 4);
  oscillator.connect(envelope).connect(context.destination);
  oscillator.start(start);
  oscillator.stop(end + 2 * RELEASE_SECONDS);
  sounding.add(envelope);
  oscillator.onended = () => {
    sounding.delete(envelope);
    envelope.disconnect();
  };
}

export function hush() {
  for (const { gain } of sounding) {
    gain.cancelScheduledValues(context.currentTime);
    gain.setTargetAtTime(0, context.currentTime, 0.005);
  }
  sounding.clear();
}
