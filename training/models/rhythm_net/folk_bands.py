"""Folk songs arranged as hymns, marches and waltzes, since few labelled recordings have no drum kit."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from melodysuite.apps.transcription.score.meter import EIGHTH, Meter
from melodysuite.keys import Key, estimate_key
from melodysuite.sequence import best_runs
from training.datasets.barred_tunes import BarredTune, folk_tunes
from training.models.rhythm_net.labels import PITCH_NAMES, Clip, all_known, certain_key
from training.models.rhythm_net.renderings import played
from training.synthesis.ensembles import ENSEMBLES, Ensemble
from training.synthesis.parts import Part

_SECONDS = 30
_TUNES_PER_CLIP = 20  # Many are in another metre, or do not end on their tonic.
# For each metre: the number of clips, and the slowest and the fastest tempo.
_METERS = {Meter(4, 4): (130, 62, 132), Meter(3, 4): (170, 66, 176), Meter(6, 8): (60, 48, 120)}
_ENSEMBLES = (
    "wind band",
    "wind band",
    "brass",
    "orchestra",
    "orchestra",
    "choir",
    "accordion",
    "piano",
    "guitar",
)
# Semitones from the tonic to a chord's root, whether it is minor, and the cost of a beat of it.
_MAJOR_CHORDS = ((0, 0, 0), (7, 0, 0.05), (5, 0, 0.15), (2, 1, 0.25), (9, 1, 0.25), (4, 1, 0.45), (2, 0, 0.5))
_MINOR_CHORDS = ((0, 1, 0), (7, 0, 0.1), (5, 1, 0.15), (3, 0, 0.2), (8, 0, 0.25), (10, 0, 0.25))
_BASS_DRUM, _SNARE, _CRASH = 36, 38, 49


@dataclass(frozen=True)
class Harmony:
    start: int
    """Ticks."""
    stop: int
    root: int
    minor: int

    @property
    def label(self) -> str:
        return f"{PITCH_NAMES[self.root]}:{'min' if self.minor else 'maj'}"

    def tones(self, lowest: int) -> list[int]:
        """The root, the third and the fifth, each in the octave from `lowest` up."""
        return [lowest + (self.root + step - lowest) % 12 for step in (0, 4 - self.minor, 7)]


def folk_band_clips(seed: int, most: int | None = None) -> Iterator[Clip]:
    """With `most`, only enough tunes are read for about so many clips."""
    tunes, rng = (
        list(islice(folk_tunes("train"), most and most * _TUNES_PER_CLIP)),
        np.random.default_rng(seed),
    )
    keyed = [(tunes[i], estimate_key(tunes[i].sung(rng))) for i in rng.permutation(len(tunes))]
    for meter, (count, slowest, fastest) in _METERS.items():
        fitting = [(t, key) for t, key in keyed if t.meter == meter and t.pitches[-1] % 12 == key.tonic_class]
        for number, (tune, key) in enumerate(fitting[:count]):
            tempo = np.exp(rng.uniform(np.log(slowest), np.log(fastest)))
            yield _arranged(rng, f"folk-{meter.numerator}-{number}", _repeated(tune), key, tempo)


def _repeated(tune: BarredTune) -> BarredTune:
    """Four verses, which fill a clip at any tempo."""
    bar = tune.meter.bar_ticks
    shifts = np.arange(4)[:, None] * -((tune.starts[0] - tune.stops[-1]) // bar) * bar
    return BarredTune(
        tune.meter, (tune.starts + shifts).ravel(), (tune.stops + shifts).ravel(), np.tile(tune.pitches, 4)
    )


def harmonised(rng: np.random.Generator, tune: BarredTune, key: Key) -> list[Harmony]:
    """The triads that hold most of the tune. They change on beats, most readily at bar lines."""
    beat, chords = tune.meter.beat_ticks, np.array(_MINOR_CHORDS if key.minor else _MAJOR_CHORDS)
    roots, minors = (chords[:, 0].astype(int) + key.tonic_class) % 12, chords[:, 1].astype(int)
    edges = np.arange(0, tune.stops[-1], beat)[:, None]
    held = (np.minimum(tune.stops, edges + beat) - np.maximum(tune.starts, edges)).clip(0) / beat
    held += 0.5 * (tune.starts == edges)
    steps = (tune.pitches[:, None] - roots) % 12
    fits = held @ ((steps == 0) | (steps == 7) | (steps == 4 - minors)) - chords[:, 2]
    change_costs = np.where(edges[1:, 0] % tune.meter.bar_ticks, rng.uniform(0.4, 1.6), 0.05)
    return [
        Harmony(first * beat, stop * beat, int(roots[choice]), int(minors[choice]))
        for first, stop, choice in best_runs(fits + rng.normal(0, 0.12, fits.shape), change_costs)
    ]


def _arranged(rng: np.random.Generator, name: str, tune: BarredTune, key: Key, tempo: float) -> Clip:
    meter, harmonies = tune.meter, harmonised(rng, tune, key)
    ticks = np.arange(0, tune.stops[-1] + meter.bar_ticks, meter.beat_ticks)
    # Players take their time over a long note.
    sounding = np.searchsorted(tune.starts, ticks, "right") - 1
    long = (tune.stops - tune.starts)[sounding] >= 2 * meter.beat_ticks
    lengths = 60 / tempo * np.exp(rng.normal(0, 0.02, len(ticks)) + long * rng.choice([0, 0.04, 0.12]))
    times = np.cumsum(lengths) - lengths - rng.choice([0, rng.uniform(0, 6)])

    parts = _parts(rng, tune, harmonies, ENSEMBLES[rng.choice(_ENSEMBLES)])
    for part in parts:
        notes = np.array(part.notes, dtype=float).reshape(-1, 4)
        notes[:, :2] = np.interp(notes[:, :2], ticks, times) + rng.normal(0, 0.012, (len(notes), 1))
        part.notes = notes[notes[:, 0] < _SECONDS]
    beats = np.column_stack([times, ticks // meter.beat_ticks % meter.beats + 1])
    edges = np.interp([(harmony.start, harmony.stop) for harmony in harmonies], ticks, times).tolist()
    chords = [(start, end, harmony.label) for (start, end), harmony in zip(edges, harmonies, strict=True)]
    inside = beats[(times >= 0) & (times < _SECONDS)]
    return Clip.of(
        name, played(rng, parts, _SECONDS), all_known(inside), chords, certain_key(key.tonic, key.mode)
    )


def _parts(
    rng: np.random.Generator, tune: BarredTune, harmonies: list[Harmony], band: Ensemble
) -> list[Part]:
    """Their times are ticks."""
    meter, accent, detached = tune.meter, rng.uniform(0, 14), rng.uniform(0.7, 1)

    def part(programs: tuple[int, ...], notes: list[tuple[int, int, int]], volume: float) -> Part:
        rows = [
            (a, a + (b - a) * detached, pitch, rng.normal(84, 6) + accent * (a % meter.bar_ticks == 0))
            for a, b, pitch in notes
        ]
        return Part(rng.choice(programs), rows, volume * rng.uniform(0.85, 1.1))

    pitches = tune.pitches + 12 * round((np.mean(band.middle) - tune.pitches.mean()) / 12)
    doublings = [(band.tune, 0)] * band.players + [(band.above, 12), (band.below, -12)]
    parts = [
        part(programs, list(zip(tune.starts, tune.stops, pitches + octave, strict=True)), 95)
        for programs, octave in doublings
        if programs and (octave == 0 or rng.random() < 0.5)
    ]
    inner, bass = _accompaniment(rng, tune, harmonies, str(rng.choice(band.textures)))
    parts += [part(band.inner, inner, 75), part(band.inner, inner, 65), part(band.bass, bass, 100)]
    if rng.random() < band.percussion:
        parts.append(Part(48, _drums(rng, tune), rng.uniform(60, 100), is_drum=True))
    return parts


def _accompaniment(
    rng: np.random.Generator, tune: BarredTune, harmonies: list[Harmony], texture: str
) -> tuple[list[tuple[int, int, int]], list[tuple[int, int, int]]]:
    """The inner voices and the bass, as rows of start, stop and pitch."""
    meter, lowest = tune.meter, int(rng.integers(52, 59))
    step = EIGHTH if meter.compound or texture == "figured" else meter.beat_ticks
    bass_step = meter.bar_ticks if meter.beats == 3 else meter.bar_ticks // 2
    inner, bass = [], []
    for harmony in harmonies:
        ticks, tones = np.arange(harmony.start, harmony.stop), harmony.tones(lowest)
        if texture == "block":
            strokes = bass_strokes = np.intersect1d(ticks, tune.starts)
        else:
            bass_strokes = ticks[ticks % (meter.bar_ticks if texture == "held" else bass_step) == 0]
            strokes = bass_strokes if texture == "held" else ticks[ticks % step == 0]
        for index, (a, b) in enumerate(pairwise(np.union1d(strokes, [harmony.start, harmony.stop]))):
            if texture != "afterbeats" or a % bass_step:
                inner += [(a, b, tone) for tone in ([tones[index % 3]] if texture == "figured" else tones)]
        root, third, fifth = harmony.tones(lowest - 18)
        for index, (a, b) in enumerate(pairwise(np.union1d(bass_strokes, [harmony.start, harmony.stop]))):
            pitch = fifth if index % 2 and texture == "afterbeats" else third if rng.random() < 0.1 else root
            bass.append((a, min(b, a + step) if texture == "afterbeats" else b, pitch))
    return inner, bass


def _drums(rng: np.random.Generator, tune: BarredTune) -> list[tuple[float, float, int, float]]:
    """The snare rolls or follows the tune. The bass drum and the cymbals mark some bars."""
    bar, end = tune.meter.bar_ticks, tune.stops[-1]
    rolls = rng.random() < 0.35
    hits = [(tick, _SNARE, 40 if rolls else 70) for tick in (range(0, end, 2) if rolls else tune.starts)]
    hits += [(tick, _BASS_DRUM, 85) for tick in range(0, end, rng.choice([bar, tune.meter.beat_ticks]))]
    hits += [(tick, _CRASH, 80) for tick in range(0, end, bar) if rng.random() < 0.25]
    return [(tick, tick + 2, drum, rng.normal(velocity, 6)) for tick, drum, velocity in hits]
