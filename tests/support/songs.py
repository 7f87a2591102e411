"""Made-up songs with a tune, chords and a bass, as MIDI or as sound, in any key and tempo."""

import numpy as np
import pretty_midi

from support.band import struck
from support.sound import RATE, sing

_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
_BEAT = 0.45


def compose(seed, bars=12):
    """The tune as (MIDI number, beats), and a triad for each two beats."""
    rng = np.random.default_rng(seed)

    def pitch(degree):
        return int(12 * (degree // 7) + _SCALE[degree % 7])

    tune, chords = [], []
    for root in rng.integers(0, 7, 2 * bars):
        chords.append([48 + pitch(root + step) % 12 for step in (0, 2, 4)])
        for beats in [[1, 1], [2], [1.5, 0.5], [0.5, 0.5, 1]][rng.integers(4)]:
            tune.append((60 + pitch(rng.integers(0, 9)), beats))
    return tune, chords


def perform(seed, *, transpose=0, speed=1.0, bars=12, band=True):
    tune, chords = compose(seed, bars)
    beat = _BEAT / speed
    voice = sing([(midi, beats * beat) for midi, beats in tune], transpose=float(transpose))
    if not band:
        return voice
    backing = np.concatenate(
        [sum(struck(midi + transpose, 2 * beat) for midi in (chord[0] - 12, *chord)) for chord in chords]
    )
    length = min(len(voice), len(backing))
    mix = voice[:length] / voice.std() + 0.7 * backing[:length] / backing.std()
    return (0.1 * mix).astype(np.float32)


def write_score(path, seed, *, transpose=0, speed=1.0, bars=12):
    tune, chords = compose(seed, bars)
    beat = _BEAT / speed
    parts = {
        "Melody": pretty_midi.Instrument(53),
        "Piano": pretty_midi.Instrument(0),
        "Bass": pretty_midi.Instrument(33),
    }
    ends = beat * np.cumsum([beats for _, beats in tune])
    for (midi, beats), end in zip(tune, ends, strict=True):
        parts["Melody"].notes.append(pretty_midi.Note(100, midi + transpose, max(0, end - beats * beat), end))
    for index, chord in enumerate(chords):
        start, end = 2 * beat * index, 2 * beat * (index + 1)
        parts["Piano"].notes += [pretty_midi.Note(70, midi + transpose, start, end) for midi in chord]
        parts["Bass"].notes.append(pretty_midi.Note(80, chord[0] - 12 + transpose, start, end))
    score = pretty_midi.PrettyMIDI()
    for name, part in parts.items():
        part.name = name
        score.instruments.append(part)
    score.write(str(path))
    return path


def noise(seconds, seed=0):
    return (0.1 * np.random.default_rng(seed).standard_normal(round(seconds * RATE))).astype(np.float32)
