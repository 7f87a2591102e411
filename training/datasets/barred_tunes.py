"""Tunes with their true bars, and performances of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription.score.meter import COMMON_METERS, QUARTER, SIXTEENTH, Meter
from melodysuite.errors import InputError
from melodysuite.notes import Note
from melodysuite.symbolic.files import pieces_in
from melodysuite.symbolic.parts import skyline
from melodysuite.symbolic.pieces import Piece
from melodysuite.units import midi_to_hz
from training.datasets.corpus import read_index
from training.datasets.pop909 import pop909_parts

# Books of the Essen collection. The others are for training.
HELD_OUT_BOOKS = {"validation": ("ballad50", "ballad30", "erk20"), "test": ("ballad60",)}
_FEWEST_NOTES, _MOST_POP_NOTES = 12, 90


@dataclass(frozen=True, eq=False)
class BarredTune:
    meter: Meter
    starts: np.ndarray
    """Ticks from a bar line."""
    stops: np.ndarray
    pitches: np.ndarray

    def cut(self, notes: slice) -> "BarredTune":
        return BarredTune(self.meter, self.starts[notes], self.stops[notes], self.pitches[notes])

    def sung(self, random: np.random.Generator) -> list[Note]:
        """Onsets 25 ms astray, a tempo that wanders by 1.5% a note, and a usual note of 0.3 to 0.55 s."""
        steps = np.diff([*self.starts, self.stops[-1]])
        pace = (
            random.uniform(0.3, 0.55)
            / np.median(steps)
            * np.exp(np.cumsum(random.normal(0, 0.015, len(steps))))
        )
        times = np.sort(1 + np.cumsum([0, *steps * pace]) + random.normal(0, 0.025, len(steps) + 1))
        ends = times[:-1] + np.diff(times) * 0.9 * np.minimum((self.stops - self.starts) / steps, 1)
        rows = zip(times[:-1], ends, midi_to_hz(self.pitches), self.pitches.tolist(), strict=True)
        return [Note(*row) for row in rows]


def folk_tunes(split: str) -> Iterator[BarredTune]:
    """Those of the Essen collection, as music21 ships it, that have regular bars in a common metre."""
    from music21 import common

    books = sorted(Path(common.getCorpusFilePath(), "essenFolksong").glob("*.abc"))
    held_out = [name for names in HELD_OUT_BOOKS.values() for name in names]
    for book in books:
        is_training = book.stem not in held_out and not book.stem.startswith("test")
        if is_training if split == "train" else book.stem in HELD_OUT_BOOKS[split]:
            yield from filter(None, map(_barred, pieces_in(book)))


def _barred(piece: Piece) -> BarredTune | None:
    try:
        tune = piece.read()
    except InputError:
        return None
    markings = tune.markings
    if not tune.parts or not markings.metres or len(markings.metres) > 1 or not markings.bar_times:
        return None
    meter, notes = Meter(*markings.metres[0][1:]), tune.parts[0].notes
    lines, starts, stops = (
        np.rint(markings.quarters(times) * QUARTER).astype(int)
        for times in (markings.bar_times, notes["onset"], notes["offset"])
    )
    regular = meter in COMMON_METERS and not (np.diff(lines) % meter.bar_ticks).any()
    if not regular or len(notes) < _FEWEST_NOTES or not np.diff(starts).all():
        return None
    shift = -lines[0] % meter.bar_ticks
    return BarredTune(meter, starts + shift, stops + shift, notes["pitch"].astype(int))


def pop_tunes(data: Path, songs: Sequence[int]) -> Iterator[BarredTune]:
    """The opening of POP909's melodies, where its authors' algorithm finds regular bars of 4/4."""
    beats = defaultdict(list)
    for row in read_index(data, "pop909_labels", table="beats.csv"):
        beats[int(row["song"])].append((float(row["seconds"]), int(row["downbeat"])))
    for song in songs:
        times, is_downbeat = np.array(beats[song]).T
        notes = skyline(pop909_parts(data, song)["MELODY"])[:_MOST_POP_NOTES]
        starts, stops = (np.interp(notes[edge], times, np.arange(len(times))) for edge in ("onset", "offset"))
        lines = np.flatnonzero(is_downbeat)
        lines = lines[(lines > starts[0] - 4) & (lines < starts[-1])]
        if len(lines) < 4 or (np.diff(lines) != 4).any() or np.mean(np.cos(8 * np.pi * starts)) < 0.6:
            continue
        starts, stops = (
            np.rint(4 * (edge - lines[0] + 4)).astype(int) * SIXTEENTH for edge in (starts, stops)
        )
        kept = np.diff(starts, append=np.inf) > 0
        stops = np.maximum(stops, starts + SIXTEENTH)
        yield BarredTune(Meter(4, 4), starts[kept], stops[kept], notes["pitch"][kept].astype(int))
