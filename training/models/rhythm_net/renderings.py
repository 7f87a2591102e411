"""Rendered music, whose beats and chords are known."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pretty_midi

from training.datasets.corpus import read_index
from training.models.rhythm_net.labels import Chords, Clip, all_known, certain_key
from training.models.rhythm_net.recordings import read_beats
from training.synthesis.fluidsynth import SOUND_FONTS
from training.synthesis.parts import Part, play

_BAND_SECONDS, _POP_SECONDS = 70, 36
_POP_SONGS = range(1, 701, 4)  # Those from 701 on are for testing.
_VOLUME = 7
_ON_THE_BEAT, _NEARBY_BEATS = 0.2, 4
# General MIDI programs for POP909's tune, its counter-line and its accompaniment.
_SCORINGS = (
    (53, 0, 0),
    (73, 25, 25),
    (65, 27, 4),
    (56, 60, 61),
    (71, 57, 58),
    (40, 68, 48),
    (52, 19, 19),
    (0, 0, 0),
)


def rwc_clips(data: Path, seed: int, *, again: bool = False, every: int = 1) -> Iterator[Clip]:
    """With `again`, a second passage of each song that has chords, far from the first."""
    for number, row in enumerate(read_index(data, "rwc", split="train")):
        if number % every or (again and not row["chords"]):
            continue
        rng = np.random.default_rng([seed, number])
        midi = pretty_midi.PrettyMIDI(str(data / "rwc" / row["midi"]))
        beats, chords = rwc_labels(data, row, midi)
        latest = max(beats[-1, 0] - _BAND_SECONDS - 10, 0)
        start = rng.uniform(0, latest)
        if again:
            rng, start = np.random.default_rng([seed, number, 1]), latest * (start < latest / 2)
        seconds = min(_BAND_SECONDS, beats[-1, 0] - start)
        samples = played(rng, band_parts(midi.instruments, start, seconds), seconds)
        name = f"rwc-{Path(row['midi']).stem}"
        yield Clip.of(name, samples, _cut(beats, start, seconds), chords_from(start, chords), None)


def rwc_labels(data: Path, row: dict[str, str], midi: pretty_midi.PrettyMIDI) -> tuple[np.ndarray, Chords]:
    """The beats and chords as the file plays them. They were labelled on a recording, some 30 ms later."""
    beats = read_beats(data / "rwc" / row["beats"])
    labelled, in_file = beats[:, 0], _as_played(beats[:, 0], midi)
    chords = read_chords(read_index(data, "rwc", table=row["chords"])) if row["chords"] else []
    edges = np.reshape([chord[:2] for chord in chords], (-1, 2))
    edges += np.interp(edges, labelled, in_file - labelled)
    moved = [(start, end, chord[2]) for (start, end), chord in zip(edges.tolist(), chords, strict=True)]
    return np.column_stack([in_file, beats[:, 1]]), moved


def _as_played(beats: np.ndarray, midi: pretty_midi.PrettyMIDI) -> np.ndarray:
    starts = np.array([note.start for track in midi.instruments for note in track.notes])
    positions = np.interp(starts, beats, np.arange(len(beats)))
    nearest = np.rint(positions).astype(int)
    is_on_beat = (np.abs(positions - nearest) < _ON_THE_BEAT) & (starts > beats[0]) & (starts < beats[-1])
    lags, nearest = (starts - beats[nearest])[is_on_beat], nearest[is_on_beat]
    nearby = (lags[np.abs(nearest - beat) <= _NEARBY_BEATS] for beat in range(len(beats)))
    return beats + [np.median(own) if len(own) else 0 for own in nearby]


def pop909_clips(data: Path, seed: int) -> Iterator[Clip]:
    """Their labels come from the algorithms of POP909's authors."""
    tables: dict[tuple[str, str], list[dict[str, str]]] = defaultdict(list)
    for table in ("beats", "chords", "keys"):
        for row in read_index(data, "pop909_labels", table=f"{table}.csv"):
            tables[table, row["song"]].append(row)
    for number in _POP_SONGS:
        rng, song = np.random.default_rng([seed, number]), f"{number:03}"
        key = max(tables["keys", song], key=lambda row: float(row["end"]) - float(row["start"]))
        start = rng.uniform(float(key["start"]), max(float(key["end"]) - _POP_SECONDS, float(key["start"])))
        tracks = pretty_midi.PrettyMIDI(str(data / "pop909" / f"{song}.mid")).instruments
        programs = _SCORINGS[rng.integers(len(_SCORINGS))]
        parts = [
            Part(program, _notes(track, start, _POP_SECONDS, rng.uniform(0.03, 0.4)), rng.uniform(80, 110))
            for program, track in zip(programs, tracks, strict=False)
        ]
        yield Clip.of(
            f"pop909-{song}",
            played(rng, parts, _POP_SECONDS),
            _cut(_counted(tables["beats", song]), start, _POP_SECONDS),
            chords_from(start, read_chords(tables["chords", song])),
            certain_key(*key["key"].split(":")),
        )


def band_parts(tracks: list[pretty_midi.Instrument], start: float, seconds: float) -> list[Part]:
    parts = []
    for track in tracks:
        volumes = [
            c.value for c in track.control_changes if c.number == _VOLUME and c.time <= start + seconds / 2
        ]
        if notes := _notes(track, start, seconds):
            parts.append(Part(track.program, notes, volumes[-1] if volumes else 100, track.is_drum))
    return sorted(parts, key=lambda part: (not part.is_drum, -np.size(part.notes)))[:15]


def _notes(track: pretty_midi.Instrument, start: float, seconds: float, held: float = 0) -> list[list[float]]:
    return [
        [note.start - start, min(note.end - start + held, seconds), note.pitch, note.velocity]
        for note in track.notes
        if start <= note.start < start + seconds
    ]


def played(rng: np.random.Generator, parts: list[Part], seconds: float) -> np.ndarray:
    font = SOUND_FONTS[rng.integers(len(SOUND_FONTS))]
    return play(parts, seconds, sound_font=font, reverb=int(rng.choice([0, 40, 110])))


def read_chords(rows: list[dict[str, str]]) -> Chords:
    return [(float(row["start"]), float(row["end"]), row["chord"]) for row in rows]


def chords_from(origin: float, chords: Chords) -> Chords:
    return [(start - origin, end - origin, label) for start, end, label in chords]


def _counted(rows: list[dict[str, str]]) -> np.ndarray:
    beats, place = [], np.nan
    for row in rows:
        place = 1 if row["downbeat"] == "1" else place + 1
        beats.append((float(row["seconds"]), place))
    return np.array(beats)


def _cut(beats: np.ndarray, start: float, seconds: float) -> np.ndarray:
    inside = beats[(beats[:, 0] >= start) & (beats[:, 0] < start + seconds)]
    return all_known(inside - [start, 0])
