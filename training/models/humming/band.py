"""The ioacas melodies as recordings: a lead over chords, a counter-line, bass and drums.

For training, a song is cut down to the passages that its hums match best in its MIDI file, with some
seconds on either side. The benchmark plays its songs whole.
"""

import zlib
from collections.abc import Sequence
from functools import partial

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.index import Line
from melodysuite.index.search.melody.alignment import FINE_COSTS, align
from melodysuite.index.search.melody.evidence import narrowed
from melodysuite.index.search.melody.matching import SHORTLIST, shortlist, sweep
from melodysuite.index.search.melody.query import Query
from melodysuite.index.search.melody.segmentation import NoteTrack
from training.engine.analysis_cache import CachedSound
from training.models.humming.corpus import Hum, HumCorpus, Songs
from training.models.humming.shards import shard_of
from training.synthesis.parts import Part, mix_at, play

_MARGIN_SECONDS = 6.0
_LONGEST_INTERLUDE_SECONDS = 4.0
_REVERB = 70

# Voices, saxophones, trumpet, flute, clarinet, violin, guitar, synthesiser.
_LEADS = (52, 53, 54, 85, 65, 66, 56, 73, 71, 40, 27, 80)
_CHORDS = (0, 4, 25, 27, 16, 48)
_MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])


def band_songs(corpus: HumCorpus, hums: Sequence[Hum], *, whole: bool) -> Songs:
    """The songs of these hums, by the melody that is extracted from their recordings."""
    written, songs = corpus.songs("ioacas"), {}
    for song in sorted({hum.song for hum in hums}):
        own = [] if whole else [hum for hum in hums if hum.song == song]
        name = f"band/{f'cut-for-{len(own)}' if own else 'whole'}/{song}"
        sound = CachedSound(corpus.cache, name, partial(_perform, song, written[song][0], own))
        songs[song] = [Line.of(sound.melody())]
    return songs


def _perform(song: str, line: Line, hums: Sequence[Hum]) -> Audio:
    """The lead lies from 3 dB below to 3 dB above the band."""
    random, tune = np.random.default_rng(zlib.crc32(song.encode())), _passages(line, hums)
    tune[:, 2] += 12 * round((random.integers(58, 72) - np.median(tune[:, 2])) / 12)
    stems = [_part(random.choice(_LEADS), tune, velocity=100)], _backing(tune, random)
    lead, band = (play(parts, tune[:, 1].max() + 2, reverb=_REVERB) for parts in stems)
    return Audio(mix_at(lead, band, random.uniform(-3, 3)), ANALYSIS_RATE)


def _passages(line: Line, hums: Sequence[Hum]) -> np.ndarray:
    """The notes around these hums; without any, all."""
    notes = line.notes()
    assert notes is not None
    if spans := [span for hum in hums if (span := _locate(hum, line))]:
        notes = notes[np.any([(notes[:, 0] >= a) & (notes[:, 0] <= b) for a, b in spans], axis=0)]
        rests = notes[:, 0] - np.append(0, notes[:-1, 1])
        notes[:, :2] -= np.cumsum(np.maximum(rests - _LONGEST_INTERLUDE_SECONDS, 0))[:, None]
    return notes


def _locate(hum: Hum, line: Line) -> tuple[float, float] | None:
    query = Query.of(NoteTrack.of(hum.recording().melody()))
    if query is None:
        return None
    shard = shard_of({hum.song: [line]})
    # By the frames alone, since the models that weigh a passage are fitted on these songs.
    ((_, lines, coarse),) = shortlist(query, [shard], [sweep(query, shard.tunes, np.arange(1))], SHORTLIST)
    fine = align(query.fine, shard.tunes, narrowed(query, shard.tunes, lines, coarse), FINE_COSTS)
    start, end = shard.tunes.seconds[fine.note[fine.cost.argmin(), [0, -1]]]
    return start - _MARGIN_SECONDS, end + _MARGIN_SECONDS


def _backing(tune: np.ndarray, random: np.random.Generator) -> list[Part]:
    """Chords, counter-line, bass and drums. Each bar has the key's triad that the tune dwells on most."""
    classes = tune[:, 2].astype(int) % 12
    tonic = max(range(12), key=lambda tonic: np.isin((classes - tonic) % 12, _MAJOR_SCALE).sum())
    triads = [(tonic + _MAJOR_SCALE[[root, (root + 2) % 7, (root + 4) % 7]]) % 12 for root in range(6)]
    beat = random.uniform(0.42, 0.7)
    chords, counter, bass, drums = [], [], [], []
    for bar in np.arange(0, tune[:, 1].max() - beat, 4 * beat):
        held = np.clip(np.minimum(tune[:, 1], bar + 4 * beat) - np.maximum(tune[:, 0], bar), 0, None)
        triad = max(triads, key=lambda triad: held[np.isin(classes, triad)].sum())
        for at in bar + beat * np.array([0, 2]):
            chords += [(at, at + 1.9 * beat, 52 + (pitch - 52) % 12) for pitch in triad]
            bass.append((at, at + 1.8 * beat, 33 + (triad[0] - 33) % 12))
        for at, drum in zip(bar + beat * np.arange(8) / 2, [36, 42, 38, 42] * 2, strict=True):
            counter.append((at, at + beat / 2, 62 + (random.choice(triad) - 62) % 12))
            drums.append((at, at + 0.1, drum))
    return [
        _part(random.choice(_CHORDS), chords, velocity=75),
        _part(random.choice(_CHORDS[:4]), counter, velocity=70),
        _part(random.choice((32, 33, 34)), bass, velocity=90),
        _part(0, drums, velocity=85, is_drum=True),
    ]


def _part(program: int, notes: Sequence | np.ndarray, *, velocity: int, is_drum: bool = False) -> Part:
    return Part(program, np.insert(np.reshape(notes, (-1, 3)), 3, velocity, axis=1), is_drum=is_drum)
