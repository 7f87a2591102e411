"""A minute of each of RWC's songs, played by its whole band from the first note of its tune."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pretty_midi

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.notes import Note
from melodysuite.units import midi_to_hz
from training.analysis_cache import CachedSound
from training.corpus import read_index
from training.rendering import play
from training.rhythm_net.labels import Chords
from training.rhythm_net.material import CLIPS_PER_VALIDATION_CLIP
from training.rhythm_net.recordings import read_beats
from training.rhythm_net.renderings import band_parts, read_chords

_SECONDS, _LEAD_IN_SECONDS = 60, 4
_TUNE_TRACK = re.compile(r"\s*melo", re.IGNORECASE)
_CHORD_SECONDS = 0.03
_TWELFTHS_OF_A_BEAT = np.array([0, 3, 4, 6, 8, 9, 12])


@dataclass(frozen=True, eq=False)
class RenderedBand:
    sound: CachedSound
    beats_per_bar: int
    chords: Chords
    tune: list[Note]
    """Empty where no track is named as the melody."""
    places: np.ndarray
    """Each note's distance from its bar line, in beats, to the nearest 16th or triplet."""


def rendered_bands(data: Path, cache: Path, split: str) -> Iterator[RenderedBand]:
    rows = read_index(data, "rwc", split="test" if split == "test" else "train")
    for row in rows if split == "test" else rows[:: CLIPS_PER_VALIDATION_CLIP["rwc"]]:
        midi = pretty_midi.PrettyMIDI(str(data / "rwc" / row["midi"]))
        tunes = [track.notes for track in midi.instruments if _TUNE_TRACK.match(track.name)]
        if not tunes and not row["chords"]:
            continue
        notes = sorted(max(tunes, key=len, default=[]), key=lambda note: (note.start, note.pitch))
        start = max(notes[0].start - _LEAD_IN_SECONDS, 0) if notes else 0
        tune = [
            Note(
                note.start - start,
                min(note.end, after.start) - start,
                float(midi_to_hz(note.pitch)),
                note.pitch,
            )
            for note, after in pairwise(notes)
            if after.start - note.start > _CHORD_SECONDS and note.start < start + _SECONDS - 1
        ]
        times, counts = read_beats(data / "rwc" / row["beats"]).T
        beat, within = np.divmod(np.interp([n.onset + start for n in tune], times, np.arange(len(times))), 1)
        twelfths = _TWELFTHS_OF_A_BEAT[np.abs(12 * within[:, None] - _TWELFTHS_OF_A_BEAT).argmin(axis=1)]
        places = (
            counts[np.minimum(beat.astype(int) + twelfths // 12, len(counts) - 1)] - 1 + twelfths % 12 / 12
        )
        yield RenderedBand(
            CachedSound(cache, f"rwc-band-{row['midi']}", partial(_played, midi, start)),
            int(np.median(counts[:-1][counts[1:] == 1])),
            read_chords(read_index(data, "rwc", table=row["chords"]), start) if row["chords"] else [],
            tune,
            places,
        )


def _played(midi: pretty_midi.PrettyMIDI, start: float) -> Audio:
    return Audio(play(band_parts(midi, start, _SECONDS), _SECONDS, reverb=40), ANALYSIS_RATE)
