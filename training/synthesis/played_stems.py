"""Real guitars and violins, labelled where their pitch is beyond doubt."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from melodysuite.units import hz_to_midi
from training.datasets.corpus import read_index
from training.datasets.frets_on_fire import Song
from training.synthesis.periodicity import clear_pitch
from training.synthesis.stems import LABEL_HOP, LABEL_SAMPLES, Pools, Stem, read_samples
from training.synthesis.studio.frames import held_through_rests

VALIDATION_VIOLINIST = "minji-kim"
_GUITAR_HZ, _VIOLIN_HZ = (75, 1500), (180, 2200)
_LEAST_STRENGTH, _SILENCE_DB = 0.55, -45
# Two notes that ring together have a common period far below both, which is no note of the line.
_FURTHEST_DROP_SEMITONES, _REGISTER_FRAMES = 9, 151
_LOWEST_LEAD_MIDI = 50
# The score's times are an automatic alignment.
_ALIGNMENT_SECONDS, _IN_TUNE_SEMITONES = 0.08, 0.7
# Some movements were aligned to a cut that starts a second in, and some copies of the set do not undo that.
_SCORE_LAGS_SECONDS = (0, 1)
_PIECE_FRAMES, _LEAST_KNOWN_SHARE = 1500, 0.4


def guitar_stems(solos: list[Song]) -> Pools:
    """In pieces, each with its own band."""
    pieces = []
    for song in solos:
        samples, band = read_samples(song.guitar), read_samples(song.band)
        hz = clear_pitch(samples, _GUITAR_HZ, least_strength=_LEAST_STRENGTH, silence_db=_SILENCE_DB)
        midi = hz_to_midi(held_through_rests(hz))
        lowest = np.maximum(
            median_filter(midi, _REGISTER_FRAMES) - _FURTHEST_DROP_SEMITONES, _LOWEST_LEAD_MIDI
        )
        hz[(hz > 0) & (midi < lowest)] = np.nan
        for first, piece in _pieces(Stem.of(samples, hz)):
            played_with = np.pad(band[first * LABEL_SAMPLES :], (0, len(piece.samples)))[: len(piece.samples)]
            piece.backing = Stem.of(played_with, may_have_lead=True)
            pieces.append(piece)
    return {"real guitar": pieces}


def metal_backings(riffs: list[Song]) -> Pools:
    mixes = []
    for song in riffs:
        guitar, band = read_samples(song.guitar), read_samples(song.band)
        mixes.append(Stem.of(guitar[: len(band)] + band[: len(guitar)], may_have_lead=True))
    return {"metal backing": mixes}


def violin_stems(data: Path, *, validation: bool) -> Pools:
    """A frame is labelled with the pitch that is heard, where that is the score's top note."""
    pieces = []
    for row in read_index(data, "violin"):
        if (row["player"] == VALIDATION_VIOLINIST) != validation:
            continue
        samples = read_samples(data / "violin" / row["audio"])
        hz = clear_pitch(samples, _VIOLIN_HZ, least_strength=_LEAST_STRENGTH, silence_db=_SILENCE_DB)
        notes = np.loadtxt(
            data / "violin" / row["notes"], delimiter=",", skiprows=1, usecols=(0, 1, 2), ndmin=2
        )
        fits = [_as_written(hz, notes + np.array([lag, lag, 0])) for lag in _SCORE_LAGS_SECONDS]
        hz[(hz > 0) & ~max(fits, key=np.sum)] = np.nan
        pieces += [piece for _, piece in _pieces(Stem.of(samples, hz))]
    return {"real violin": pieces}


def _as_written(hz: np.ndarray, notes: np.ndarray) -> np.ndarray:
    """The frames that have the pitch of a note, given as onset, offset and Hz, at about that time."""
    midi, agreed = hz_to_midi(hz), np.zeros(len(hz), dtype=bool)
    for onset, offset, written_hz in notes:
        first = max(round((onset - _ALIGNMENT_SECONDS) / LABEL_HOP), 0)
        near = slice(first, round((offset + _ALIGNMENT_SECONDS) / LABEL_HOP))
        agreed[near] |= np.abs(midi[near] - hz_to_midi(written_hz)) < _IN_TUNE_SEMITONES
    return agreed


def _pieces(lead: Stem) -> Iterator[tuple[int, Stem]]:
    """With the frame at which each starts. Those that are mostly chords are left out."""
    assert lead.hz is not None
    for first in range(0, max(len(lead.hz) - _PIECE_FRAMES // 2, 1), _PIECE_FRAMES):
        if np.mean(lead.hz[first : first + _PIECE_FRAMES] > 0) > _LEAST_KNOWN_SHARE:
            yield first, lead.part(first, first + _PIECE_FRAMES)
