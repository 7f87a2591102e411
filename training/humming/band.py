"""The ioacas melodies as recordings: a lead over chords, a counter-line, bass and drums.

To save hours of rendering, a song is cut down to the passages that its hums match best in its MIDI file,
with some seconds on either side. A song that nobody hummed is cut to half a minute.
"""

from functools import partial
from itertools import pairwise

import numpy as np
import pretty_midi

from melodysuite.apps.humming.matching import candidates, sweep
from melodysuite.apps.humming.query import Query
from melodysuite.apps.humming.windows import POINTS
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.index import Line
from training.analysis_cache import remembered
from training.humming.corpus import Hum, HumCorpus, Songs
from training.humming.shelves import shelf_of
from training.rendering import mix_at, render_midi

MARGIN_SECONDS = 6.0
UNHUMMED_SECONDS = 30.0

# Voices, saxophones, trumpet, flute, clarinet, violin, guitar, synthesiser.
_LEADS = (52, 53, 54, 85, 65, 66, 56, 73, 71, 40, 27, 80)
_CHORDS = (0, 4, 25, 27, 16, 48)
_MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
_SONGS_PER_RENDERING = 20


def band_songs(corpus: HumCorpus, *, whole: bool = False) -> Songs:
    """Every ioacas song, by the melody that is extracted from its recording."""
    songs: Songs = {}
    for first in range(0, len(corpus.songs("ioacas")), _SONGS_PER_RENDERING):
        name = f"band-{'whole' if whole else 'cut'}-{first}"
        lines = corpus.heard(name, partial(_recordings, corpus, name, first, whole), solo=False)
        songs |= {song: [line] for song, line in lines.items()}
    return songs


def _recordings(corpus: HumCorpus, name: str, first: int, whole: bool) -> dict[str, Audio]:
    def render() -> dict[str, np.ndarray]:
        hums = [] if whole else corpus.hums("ioacas", "train") + corpus.hums("ioacas", "test")
        songs = dict(list(corpus.songs("ioacas").items())[first : first + _SONGS_PER_RENDERING])
        tunes = [
            _excerpt(lines[0], [hum for hum in hums if hum.song == song], whole=whole)
            for song, lines in songs.items()
        ]
        return dict(zip(songs, _perform(tunes, np.random.default_rng(first)), strict=True))

    sounds = remembered(corpus.cache / f"{name}.pickle", render)
    return {song: Audio(sound.astype(np.float32), ANALYSIS_RATE) for song, sound in sounds.items()}


def _excerpt(line: Line, hums: list[Hum], *, whole: bool) -> np.ndarray:
    notes = line.notes()
    assert notes is not None
    spans = [span for hum in hums if (span := _locate(hum, line))]
    if not spans:
        start = 0 if whole else notes[len(notes) // 3, 0]
        spans = [(start, np.inf if whole else start + UNHUMMED_SECONDS)]
    kept = np.flatnonzero(np.any([(notes[:, 0] >= a) & (notes[:, 0] <= b) for a, b in spans], axis=0))
    notes = notes[kept]
    rests = notes[:, 0] - np.append(0, notes[:-1, 1])
    notes[:, :2] -= np.cumsum(np.maximum(rests - 4, 0))[:, None]  # The band plays on alone for up to 4 s.
    return notes


def _locate(hum: Hum, line: Line) -> tuple[float, float] | None:
    query = Query.of(hum.melody)
    if query is None:
        return None
    shelf = shelf_of({hum.song: [line]}, np.zeros((1, POINTS)))
    tunes = shelf.shard.tunes
    best = min(candidates(query, [shelf], [sweep(query, tunes, np.arange(1))]), key=lambda c: c.features[0])
    return tunes.seconds[best.note[0]] - MARGIN_SECONDS, tunes.seconds[best.note[-1]] + MARGIN_SECONDS


def _perform(tunes: list[np.ndarray], random: np.random.Generator) -> list[np.ndarray]:
    """The lead lies from 3 dB below to 3 dB above the band. One file for all: FluidSynth starts slowly."""
    stems = [pretty_midi.PrettyMIDI(), pretty_midi.PrettyMIDI()]
    edges = np.cumsum([0, *(np.ceil(tune[:, 1].max()) + 2 for tune in tunes)])
    for tune, start in zip(tunes, edges, strict=False):
        octaves = round((random.integers(58, 72) - np.median(tune[:, 2])) / 12)
        tune = tune + np.array([start, start, 12 * octaves])
        stems[0].instruments.append(_instrument(int(random.choice(_LEADS)), tune.tolist(), 100))
        stems[1].instruments += _backing(tune, start, random)
    lead, backing = (render_midi(_on_few_channels(stem)) for stem in stems)
    bounds = (edges * ANALYSIS_RATE).astype(int)
    return [
        mix_at(lead.padded(a, b), backing.padded(a, b), random.uniform(-3, 3)).astype(np.float16)
        for a, b in pairwise(bounds)
    ]


def _backing(tune: np.ndarray, start: float, random: np.random.Generator) -> list[pretty_midi.Instrument]:
    """In each bar, the triad of the song's key that the tune dwells on most."""
    classes = tune[:, 2].astype(int) % 12
    tonic = max(range(12), key=lambda tonic: np.isin((classes - tonic) % 12, _MAJOR_SCALE).sum())
    triads = [(tonic + _MAJOR_SCALE[[root, (root + 2) % 7, (root + 4) % 7]]) % 12 for root in range(6)]
    beat = random.uniform(0.42, 0.7)
    chords, counter, bass, drums = [], [], [], []
    for bar in np.arange(start, tune[:, 1].max() - beat, 4 * beat):
        held = np.clip(np.minimum(tune[:, 1], bar + 4 * beat) - np.maximum(tune[:, 0], bar), 0, None)
        triad = max(triads, key=lambda triad: held[np.isin(classes, triad)].sum())
        for at in bar + beat * np.array([0, 2]):
            chords += [(at, at + 1.9 * beat, 52 + (pitch - 52) % 12) for pitch in triad]
            bass.append((at, at + 1.8 * beat, 33 + (triad[0] - 33) % 12))
        for at, drum in zip(bar + beat * np.arange(8) / 2, [36, 42, 38, 42] * 2, strict=True):
            counter.append((at, at + beat / 2, 62 + (random.choice(triad) - 62) % 12))
            drums.append((at, at + 0.1, drum))
    return [
        _instrument(int(random.choice(_CHORDS)), chords, 75),
        _instrument(int(random.choice(_CHORDS[:4])), counter, 70),
        _instrument(int(random.choice((32, 33, 34))), bass, 90),
        _instrument(None, drums, 85),
    ]


def _instrument(program: int | None, notes: list, velocity: int) -> pretty_midi.Instrument:
    instrument = pretty_midi.Instrument(program or 0, is_drum=program is None)
    instrument.notes = [pretty_midi.Note(velocity, int(pitch), on, off) for on, off, pitch in notes]
    instrument.control_changes = [pretty_midi.ControlChange(91, 70, 0)]  # Reverb.
    return instrument


def _on_few_channels(midi: pretty_midi.PrettyMIDI) -> pretty_midi.PrettyMIDI:
    """MIDI has 16 channels, so the parts that share an instrument share one."""
    merged: dict[tuple[int, bool], pretty_midi.Instrument] = {}
    for instrument in midi.instruments:
        first = merged.setdefault((instrument.program, instrument.is_drum), instrument)
        if first is not instrument:
            first.notes += instrument.notes
    midi.instruments = list(merged.values())
    return midi
