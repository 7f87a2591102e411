// WAV files made in the browser. Unlike MediaRecorder's, they are whole at any moment, and can be sought in.

const SILENCE_RATE = 8000;

// `blocks` are Int16Arrays of one channel.
export function wavFile(name, blocks, rate) {
  const bytes = blocks.reduce((sum, block) => sum + block.byteLength, 0);
  const size = (number) => Uint32Array.of(number);
  const pcmMono = Uint16Array.of(1, 1);
  const bytesAndBitsPerFrame = Uint16Array.of(2, 16);
  const format = ["fmt ", size(16), pcmMono, size(rate), size(2 * rate), bytesAndBitsPerFrame];
  return new File(["RIFF", size(36 + bytes), "WAVE", ...format, "data", size(bytes), ...blocks], name, {
    type: "audio/wav",
  });
}

export const silence = (seconds) =>
  wavFile("silence.wav", [new Int16Array(Math.ceil(seconds * SILENCE_RATE))], SILENCE_RATE);
