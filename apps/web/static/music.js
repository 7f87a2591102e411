// Names of notes and keys, and finding one's way among a sheet's bars and beats.

const NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
const DEFAULT_GRID = 16;
// Times come rounded to the millisecond.
const ROUNDING = 0.002;

export const KEYS = {
  major: ["C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"],
  minor: ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B"],
};

const pitchClass = (midi) => ((midi % 12) + 12) % 12;

export const noteName = (midi) => NAMES[pitchClass(midi)] + (Math.floor(midi / 12) - 1);
export const isBlackKey = (midi) => NAMES[pitchClass(midi)].length > 1;
export const toMidi = (hz) => 69 + 12 * Math.log2(hz / 440);
export const toHz = (midi) => 440 * 2 ** ((midi - 69) / 12);
export const withSigns = (text) => text.replace(/([A-G])b/g, "$1♭").replaceAll("#", "♯");
export const isDoubtful = (note) => note.confidence < 0.5;

// A sheet spells its notes as they are written, which is of no use for the sound once it is transposed.
export const heardName = (sheet, note) => (sheet.transpose ? noteName(note.midi) : withSigns(note.name));

export function transposedKey(key, semitones) {
  const [tonic, mode] = key.split(" ");
  const heard = NAMES.indexOf(tonic[0]) + ({ "#": 1, b: -1 }[tonic[1]] ?? 0);
  return semitones % 12 ? `${KEYS[mode][pitchClass(heard + semitones)]} ${mode}` : key;
}

// The index of the last item that starts at or before `time`, or -1.
export function indexAt(items, time, startOf = (item) => item) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (startOf(items[middle]) <= time + ROUNDING) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export const barAt = (sheet, time) =>
  sheet.bars[
    Math.max(
      indexAt(sheet.bars, time, (bar) => bar.start),
      0,
    )
  ];

export function notesBetween(sheet, start, end) {
  return sheet.notes.filter((note) => note.onset >= start - ROUNDING && note.onset < end - ROUNDING);
}

// The start and length of the beat that holds `time`. The count carries on beyond both ends.
export function beatAt({ beats, tempo }, time) {
  const index = Math.max(Math.min(indexAt(beats, time), beats.length - 2), 0);
  const [first, length] =
    beats.length > 1 ? [beats[index], beats[index + 1] - beats[index]] : [0, 60 / tempo];
  return { start: first + Math.floor((time + ROUNDING - first) / length) * length, length };
}

// The length in seconds of the shortest note at `time`.
export function gridStep(sheet, time) {
  const [beats, unit] = sheet.meter.split("/").map(Number);
  const compound = unit === 8 && beats > 3 && beats % 3 === 0;
  const steps = ((sheet.grid ?? DEFAULT_GRID) / unit) * (compound ? 3 : 1);
  return beatAt(sheet, time).length / Math.max(Math.floor(steps), 1);
}

export function snapped(sheet, time, step = gridStep(sheet, time)) {
  const { start } = beatAt(sheet, time);
  return Math.max(start + Math.round((time - start) / step) * step, 0);
}
