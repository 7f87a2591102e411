"""A minute of each of RWC's songs, played by its whole band from the first note of its tune."""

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
from training.datasets.corpus import read_index
from training.datasets.rwc_tunes import named_tune
from training.engine.analysis_cache import CachedSound
from training.models.rhythm_net.labels import Chords
from training.models.rhythm_net.material import CLIPS_PER_VALIDATION_CLIP
from training.models.rhythm_net.renderings import band_parts, chords_from, rwc_labels
from training.synthesis.parts import mix_at, play

_SECONDS, _LEAD_IN_SECONDS = 60, 4
_CHORD_SECONDS = 0.03
_TWELFTHS_OF_A_BEAT = np.array([0, 3, 4, 6, 8, 9, 12])


@dataclass(frozen=True, eq=False)
class RenderedBand:
    sound: CachedSound
    """At the file's own levels. Its tune is a guide for a singer, and often 10 to 20 dB under the band."""
    with_tune_in_front: CachedSound
    """With the tune as loud as all the rest."""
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
        lead = named_tune([track for track in midi.instruments if not track.is_drum])
        if not lead and not row["chords"]:
            continue
        notes = sorted(lead.notes if lead else [], key=lambda note: (note.start, note.pitch))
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
        beats, chords = rwc_labels(data, row, midi)
        times, counts = beats.T
        onsets = [note.onset + start for note in tune]
        beat, within = np.divmod(np.interp(onsets, times, np.arange(len(times))), 1)
        twelfths = _TWELFTHS_OF_A_BEAT[np.abs(12 * within[:, None] - _TWELFTHS_OF_A_BEAT).argmin(axis=1)]
        places = (
            counts[np.minimum(beat.astype(int) + twelfths // 12, len(counts) - 1)] - 1 + twelfths % 12 / 12
        )
        yield RenderedBand(
            CachedSound(cache, f"rwc-{row['midi']}-{start:.0f}", partial(_played, midi, start)),
            CachedSound(cache, f"rwc-in-front-{row['midi']}", partial(_in_front, midi, lead, start)),
            int(np.median(counts[:-1][counts[1:] == 1])),
            chords_from(start, chords),
            tune,
            places,
        )


def _played(midi: pretty_midi.PrettyMIDI, start: float) -> Audio:
    return Audio(_sound_of(midi.instruments, start), ANALYSIS_RATE)


def _in_front(midi: pretty_midi.PrettyMIDI, lead: pretty_midi.Instrument, start: float) -> Audio:
    band = [track for track in midi.instruments if track is not lead]
    tune, backing = _sound_of([lead], start), _sound_of(band, start)
    return Audio(mix_at(tune, backing, 0) if backing.any() else tune, ANALYSIS_RATE)


def _sound_of(tracks: list[pretty_midi.Instrument], start: float) -> np.ndarray:
    return play(band_parts(tracks, start, _SECONDS), _SECONDS, reverb=40)
