"""Rendered music, whose beats and chords are known."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pretty_midi

from training.corpus import read_index
from training.rendering import SOUND_FONTS, Part, play
from training.rhythm_net.labels import Chords, Clip, all_known, certain_key
from training.rhythm_net.recordings import read_beats

_BAND_SECONDS, _POP_SECONDS = 70, 36
_POP_SONGS = range(1, 701, 4)  # Those from 701 on are for testing.
_VOLUME = 7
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


def rwc_clips(data: Path, seed: int) -> Iterator[Clip]:
    for number, row in enumerate(read_index(data, "rwc", split="train")):
        rng = np.random.default_rng([seed, number])
        beats = read_beats(data / "rwc" / row["beats"])
        start = rng.uniform(0, max(beats[-1, 0] - _BAND_SECONDS - 10, 0))
        seconds = min(_BAND_SECONDS, beats[-1, 0] - start)
        parts = band_parts(
            pretty_midi.PrettyMIDI(str(data / "rwc" / row["midi"])).instruments, start, seconds
        )
        chords = read_chords(read_index(data, "rwc", table=row["chords"]), start) if row["chords"] else []
        samples = _played(rng, parts, seconds)
        yield Clip.of(f"rwc-{Path(row['midi']).stem}", samples, _cut(beats, start, seconds), chords, None)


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
            _played(rng, parts, _POP_SECONDS),
            _cut(_counted(tables["beats", song]), start, _POP_SECONDS),
            read_chords(tables["chords", song], start),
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


def _played(rng: np.random.Generator, parts: list[Part], seconds: float) -> np.ndarray:
    font = SOUND_FONTS[rng.integers(len(SOUND_FONTS))]
    return play(parts, seconds, sound_font=font, reverb=int(rng.choice([0, 40, 110])))


def read_chords(rows: list[dict[str, str]], start: float) -> Chords:
    return [(float(row["start"]) - start, float(row["end"]) - start, row["chord"]) for row in rows]


def _counted(rows: list[dict[str, str]]) -> np.ndarray:
    beats, place = [], np.nan
    for row in rows:
        place = 1 if row["downbeat"] == "1" else place + 1
        beats.append((float(row["seconds"]), place))
    return np.array(beats)


def _cut(beats: np.ndarray, start: float, seconds: float) -> np.ndarray:
    inside = beats[(beats[:, 0] >= start) & (beats[:, 0] < start + seconds)]
    return all_known(inside - [start, 0])
