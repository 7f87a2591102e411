// A soft tone that follows the melody in step with an audio element.

const AHEAD_SECONDS = 1.5; // Timers in a background tab fire only once a second.

export class Tone {
  constructor(audio) {
    this.audio = audio;
    for (const event of ["playing", "timeupdate", "pause", "waiting", "seeked", "emptied"]) {
      audio.addEventListener(event, () => this.schedule());
    }
  }

  follow(melody) {
    this.melody = melody;
  }

  // Browsers let sound begin only from a press, so nothing is built before the first.
  start(share) {
    if (!this.context) {
      const context = (this.context = new AudioContext());
      const periodicWave = new PeriodicWave(context, { imag: [0, 1, 0.4, 0.22, 0.08] });
      this.oscillator = new OscillatorNode(context, { periodicWave });
      [this.gate, this.melodyGain, this.songGain] = [0, 0, 0].map((gain) => new GainNode(context, { gain }));
      this.oscillator.connect(this.gate).connect(this.melodyGain).connect(context.destination);
      context.createMediaElementSource(this.audio).connect(this.songGain).connect(context.destination);
      this.oscillator.start();
    }
    this.context.resume();
    this.blend(share);
  }

  blend(share) {
    if (!this.context) return;
    this.songGain.gain.value = Math.cos((share * Math.PI) / 2);
    this.melodyGain.gain.value = 0.3 * Math.sin((share * Math.PI) / 2);
  }

  schedule() {
    if (!this.context) return;
    const { frequency } = this.oscillator;
    const { gain } = this.gate;
    const now = this.context.currentTime;
    for (const parameter of [frequency, gain]) parameter.cancelScheduledValues(now);
    if (this.audio.paused || this.audio.readyState < HTMLMediaElement.HAVE_FUTURE_DATA) {
      gain.setTargetAtTime(0, now, 0.01);
      return;
    }
    const { hop, hz } = this.melody;
    const position = this.audio.currentTime;
    for (let frame = Math.ceil(position / hop); frame * hop < position + AHEAD_SECONDS; frame++) {
      const time = Math.max(now + frame * hop - position, now);
      if (hz[frame] > 0) frequency.setValueAtTime(hz[frame], time);
      gain.setTargetAtTime(hz[frame] > 0 ? 1 : 0, time, 0.006);
    }
  }
}
