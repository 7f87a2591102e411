"""Finding the phrases that recur."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from string import ascii_uppercase

import numpy as np

from melodysuite.apps.phrases.curves import Curve
from melodysuite.apps.phrases.results import PhraseOccurrence, RecurringPhrase, RecurringPhrases
from melodysuite.apps.phrases.selection import Return, choose, stretches_from
from melodysuite.errors import UsageError
from melodysuite.index.search.melody.segmentation import NoteTrack
from melodysuite.melody import Melody
from melodysuite.recording import Recording, Source
from melodysuite.runtime.progress import report
from melodysuite.runtime.threads import map_in_threads

MAX_HOURS = 3
"""Of melody, in all. Everything is compared with everything, so the time grows with the square."""

_SECONDS_RANGE = (0.5, 20.0)
# Up to this many seconds of melody, the curve is fine and every key is tried. More has to do with less.
_THOROUGH_SECONDS = 900
_FINE_HOP, _COARSE_HOP = 0.05, 0.1
_MAIN_NOTE_SECONDS = 0.12
_KEYS = range(-6, 6)


def recurring_phrases(
    sources: Source | Sequence[Source],
    *,
    min_seconds: float = 1.5,
    same_key: bool = False,
    top: int | None = None,
    lead: str = "auto",
    sample_rate: int | None = None,
    start: float | None = None,
    end: float | None = None,
) -> RecurringPhrases:
    """Find the phrases that come more than once, within a recording or between several.

    Args:
        sources: A recording, a pitch track, a MIDI file, a score or an array; or a list of them.
        min_seconds: The shortest phrase. The longest is three and a half times that.
        same_key: Count a phrase only where it returns at the same pitch, or an octave from it.
        top: Keep only so many: those that account for most of the music.
        lead: What carries the melody: "auto", "voice", "instrument" or "bass".
        sample_rate: In Hz, for an array.
        start: Seconds. Only the part of each source from here on is heard.
        end: Seconds. The part stops here.

    Returns:
        The phrases in the order in which they first come, each with all its occurrences.

    Raises:
        InputError: A file cannot be read.
        UsageError: There is no source, over three hours of melody, or a number is out of range.

    Example:
        >>> from melodysuite.apps.phrases import recurring_phrases
        >>> first = recurring_phrases(["song.wav", "cover.wav"]).phrases[0]
        >>> first.label, {occurrence.source for occurrence in first.occurrences}
        ('A', {0, 1})
    """
    check_options(min_seconds, top)
    listed = sources if isinstance(sources, list | tuple) else [sources]
    if not listed:
        raise UsageError("there is nothing to look for phrases in; give one source or more")
    recordings = (Recording.of(one, sample_rate=sample_rate, start=start, end=end) for one in listed)
    melodies = [(one.path, one.melody(lead=lead).delayed(one.start)) for one in recordings]
    return phrases_in(melodies, min_seconds=min_seconds, same_key=same_key, top=top)


def phrases_in(
    sources: Sequence[tuple[Path | None, Melody]], *, min_seconds: float, same_key: bool, top: int | None
) -> RecurringPhrases:
    """As `recurring_phrases`, from each source's file and melody."""
    paths, melodies = zip(*sources, strict=True)
    tracks = [NoteTrack.of(melody) for melody in melodies]
    seconds = sum(np.diff(track.notes[:, :2]).sum() for track in tracks)
    if seconds > MAX_HOURS * 3600:
        raise UsageError(f"there are over {MAX_HOURS} hours of melody; give fewer files, or a part of each")
    if not seconds:
        return RecurringPhrases(paths, (), melodies)
    curve = Curve.of(tracks, _FINE_HOP if seconds <= _THOROUGH_SECONDS else _COARSE_HOP)
    keys = [
        [0] if same_key else _keys_from(curve, n, seconds <= _THOROUGH_SECONDS) for n in range(len(tracks))
    ]
    breaks, stretches = range(len(curve.starts) - 1), []
    searches = map_in_threads(
        lambda n: stretches_from(curve, n, min_seconds, keys[curve.source[curve.starts[n]]]), breaks
    )
    for done, found in enumerate(searches, 1):
        stretches += found
        report("Comparing phrases", done / len(breaks))
    chosen = sorted(sorted(returns) for returns in choose(stretches, curve.sounding)[:top])
    phrases = tuple(_phrase(_label(n), returns, curve, tracks, paths) for n, returns in enumerate(chosen))
    return RecurringPhrases(paths, phrases, melodies)


def check_options(min_seconds: float, top: int | None) -> None:
    low, high = _SECONDS_RANGE
    if not low <= min_seconds <= high:
        raise UsageError(f"the shortest phrase cannot be {min_seconds:g} s; give from {low:g} to {high:g}")
    if top is not None and top < 1:
        raise UsageError(f"top is {top}; ask for 1 phrase or more")


def _keys_from(curve: Curve, source: int, thorough: bool) -> list[int]:
    """In a hurry, only the keys that lay this source's pitch classes best on those of each other."""
    if thorough:
        return list(_KEYS)
    classes = 12 * curve.source + np.rint(curve.midi).astype(int) % 12
    profiles = np.bincount(classes, curve.sounding, 12 * len(curve.tunings)).reshape(-1, 12)
    fits = profiles @ np.array([np.roll(profiles[source], key) for key in _KEYS]).T
    return sorted({0, *(_KEYS[best] for best in fits.argmax(axis=1))})


def _phrase(
    label: str, returns: list[Return], curve: Curve, tracks: Sequence[NoteTrack], paths: Sequence[Path | None]
) -> RecurringPhrase:
    occurrences = []
    keys = [one.key + curve.tunings[curve.source[one.start]] for one in returns]
    for one, key in zip(returns, keys, strict=True):
        sounding = one.start + np.flatnonzero(curve.sounding[one.start : one.stop])
        start, end = curve.seconds[sounding[[0, -1]]].tolist()
        source, transpose = int(curve.source[one.start]), float(key - keys[0] + 6) % 12 - 6
        occurrences.append(
            PhraseOccurrence(source, paths[source], start, end + curve.hop, transpose, one.cost)
        )
    first = occurrences[0]
    onsets, offsets, midi = tracks[first.source].notes.T
    main = np.minimum(offsets, first.end) - np.maximum(onsets, first.start) >= _MAIN_NOTE_SECONDS
    notes = np.rint(midi[main] - curve.tunings[first.source]).astype(int)
    return RecurringPhrase(label, tuple(occurrences), tuple(notes.tolist()))


def _label(number: int) -> str:
    """As a spreadsheet names its columns."""
    rounds, letter = divmod(number, len(ascii_uppercase))
    return (_label(rounds - 1) if rounds else "") + ascii_uppercase[letter]
