"""MIDI files of types 0, 1 and 2, and karaoke files, as parts in seconds."""

import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.errors import InputError, MelodySuiteWarning
from melodysuite.formats.encodings import decode_names
from melodysuite.symbolic.annotations import Annotations
from melodysuite.symbolic.markings import Markings, Tempo
from melodysuite.symbolic.midi_events import (
    TRACK_NAME,
    UNRELEASED,
    Track,
    is_cut_short,
    parse_track,
    track_chunks,
)
from melodysuite.symbolic.midi_text import read_text, syllables_of
from melodysuite.symbolic.parts import FIRST_UNPITCHED_PROGRAM, Arrangement, Part, in_sequence
from melodysuite.symbolic.titles import tidy, title_of_track

_DRUM_CHANNEL = 9
_DEFAULT_TEMPO = 500_000
_MOST_BARS = 100_000
_EVIDENCE_BYTES = 1000
_LONGEST_UNRELEASED_SECONDS = 2.0

Clock = Callable[[np.ndarray], np.ndarray]


def read_midi(path: Path, data: bytes) -> Arrangement:
    start = data.find(b"MThd", 0, 4096)
    if start < 0 or len(data) < start + 14:
        raise InputError(path, "is not a MIDI file", "export it again as a Standard MIDI File")
    file_type = int.from_bytes(data[start + 8 : start + 10])
    division = int.from_bytes(data[start + 12 : start + 14])
    if division == 0 or (division & 0x8000 and not division & 0xFF):
        raise InputError(path, "states a time resolution of 0", "export it again as a Standard MIDI File")
    tracks = [parse_track(chunk) for chunk in track_chunks(data[start:])]
    if not tracks:
        raise InputError(path, "has no tracks", "export it again as a Standard MIDI File")
    if is_cut_short(data):
        warnings.warn(f"{path}: is cut short; using the notes that are there", MelodySuiteWarning, 2)
    names, credits = _names_and_credits(tracks, path)
    if file_type == 2:  # Each track is a piece with its own tempo.
        pieces = [_parts([track], [""], _clock([track], division)) for track in tracks]
        return Arrangement(in_sequence(pieces), *credits)
    clock = _clock(tracks, division)
    markings = Markings() if division & 0x8000 else _markings(tracks, division)
    return Arrangement(_parts(tracks, names, clock), *credits, read_text(tracks, clock, path), markings)


def arrangement_of_pretty_midi(midi: Any) -> Arrangement:
    parts = tuple(
        Part.of([(n.start, n.end, n.pitch, n.velocity) for n in track.notes], track.name, track.program)
        for track in midi.instruments
        if track.notes and not track.is_drum and track.program < FIRST_UNPITCHED_PROGRAM
    )
    tempos = tuple(
        Tempo(float(time), float(rate)) for time, rate in zip(*midi.get_tempo_changes(), strict=True)
    )
    quarters = Markings(tempos).quarters

    def place(event: Any) -> float:
        return round(float(quarters(event.time)), 6)

    metres = {place(each): (each.numerator, each.denominator) for each in midi.time_signature_changes}
    keys = {place(each): _key_of_number(each.key_number) for each in midi.key_signature_changes}
    last_onset = max((part.notes["onset"][-1] for part in parts), default=0.0)
    bar_starts = _bar_starts(metres, float(quarters(last_onset)) + 1e-3)
    rates = {place(tempo): tempo.quarters_per_minute for tempo in tempos}
    markings = Markings.from_quarters(rates, metres, keys, bar_starts)
    syllables = syllables_of([(float(each.time), each.text) for each in midi.lyrics])
    return Arrangement(parts, annotations=Annotations((syllables,) if syllables else ()), markings=markings)


def _key_of_number(number: int) -> tuple[int, str]:
    """pretty_midi counts the major keys by semitones from C, then the minor keys."""
    is_minor, tonic = divmod(number, 12)
    return (7 * (tonic + 3 * is_minor) + 5) % 12 - 5, "minor" if is_minor else "major"


def _markings(tracks: Sequence[Track], division: int) -> Markings:
    tempos = {tick / division: 60e6 / tempo for track in tracks for tick, tempo in track.tempos}
    metres = {tick / division: (beats, unit) for track in tracks for tick, beats, unit in track.metres}
    keys = {tick / division: (sharps, mode) for track in tracks for tick, sharps, mode in track.keys}
    last_tick = max((rows[-1][0] for track in tracks for rows in track.notes.values()), default=0)
    return Markings.from_quarters(tempos, metres, keys, _bar_starts(metres, (last_tick + 1) / division))


def _bar_starts(metres: dict[float, tuple[int, int]], end: float) -> list[float]:
    """Each time signature starts a bar."""
    starts: list[float] = []
    for at, following in pairwise([*sorted(at for at in metres if at < end), end]):
        beats, unit = metres[at]
        bar = 4 * beats / unit
        starts += np.arange(at, min(following - 1e-9, at + bar * (_MOST_BARS - len(starts))), bar).tolist()
    return starts


def _clock(tracks: Sequence[Track], division: int) -> Clock:
    """Ticks to seconds, by the tempo changes of all tracks."""
    if division & 0x8000:
        frames = 256 - (division >> 8)
        ticks_per_second = (29.97 if frames == 29 else frames) * (division & 0xFF)
        return lambda ticks: ticks / ticks_per_second
    tempos = {0: _DEFAULT_TEMPO} | {tick: tempo for track in tracks for tick, tempo in track.tempos}
    changes, microseconds = np.array(sorted(tempos.items()), dtype=np.float64).T
    tick_seconds = microseconds / 1e6 / division
    change_seconds = np.concatenate([[0], np.cumsum(np.diff(changes) * tick_seconds[:-1])])

    def seconds(ticks: np.ndarray) -> np.ndarray:
        latest = np.searchsorted(changes, np.maximum(ticks, 0), side="right") - 1
        return change_seconds[latest] + (ticks - changes[latest]) * tick_seconds[latest]

    return seconds


def _parts(tracks: Sequence[Track], names: Sequence[str], clock: Clock) -> tuple[Part, ...]:
    programs = {channel: program for track in tracks for channel, program in track.programs.items()}
    parts = []
    for track, track_name in zip(tracks, names, strict=True):
        for channel, rows in track.notes.items():
            program = track.programs.get(channel, programs.get(channel, 0))
            if channel in (_DRUM_CHANNEL, *track.drum_channels) or program >= FIRST_UNPITCHED_PROGRAM:
                continue
            onsets, offsets, pitches, velocities = np.array(rows, dtype=np.int64).T
            starts = clock(onsets)
            stops = np.where(offsets == UNRELEASED, _next_onsets(starts), clock(offsets))
            name = track_name if len(track.notes) == 1 else ""
            parts.append(Part.of_columns(starts, stops, pitches, velocities, name, program))
    return tuple(parts)


def _next_onsets(onsets: np.ndarray) -> np.ndarray:
    following = np.append(onsets, np.inf)[np.searchsorted(onsets, onsets, side="right")]
    return np.minimum(following, onsets + _LONGEST_UNRELEASED_SECONDS)


def _names_and_credits(
    tracks: Sequence[Track], path: Path
) -> tuple[list[str], tuple[str | None, str | None]]:
    """Karaoke files give title and artist as `@T` lines; others name their first track after the song."""
    names = [next((text for _, kind, text in track.texts if kind == TRACK_NAME), b"") for track in tracks]
    texts = [(kind, text) for track in tracks for _, kind, text in track.texts]
    headers = [text[2:] for _, text in texts if text.startswith(b"@T")][:2]
    words = b"".join(text for kind, text in texts if kind != TRACK_NAME)[:_EVIDENCE_BYTES]
    # MIDI states no encoding, and a title alone is little to go by.
    evidence = [words.rpartition(b" ")[0] if len(words) == _EVIDENCE_BYTES else words]
    decoded = [tidy(text) for text in decode_names([*names, *headers, *evidence], path)][:-1]
    track_names = [name or "" for name in decoded[: len(names)]]
    if headers:
        title, artist, *_ = (*decoded[len(names) :], None)
        return track_names, (title, artist)
    is_song_name = len(tracks) == 1 or not tracks[0].notes
    return track_names, (title_of_track(track_names[0]) if is_song_name else None, None)
