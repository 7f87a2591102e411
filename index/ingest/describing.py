"""What an add finds out for lists: the key, tempo, words and genre tag. The stored line gives the range."""

from __future__ import annotations

import re

import numpy as np

from melodysuite.index.db.songs import Facts
from melodysuite.keys import KEYS, Key, key_likelihoods
from melodysuite.notes import Note
from melodysuite.recording import Recording
from melodysuite.symbolic.markings import Markings

# Under this, a sound has too few beats to give a tempo, or the network is guessing at them.
_SHORTEST_SECONDS, _LEAST_BEAT_CERTAINTY = 5, 0.3
# What rippers and taggers write where they know no genre. It must not hide the guess, or be trained on.
_NO_GENRE = re.compile(
    r"\W*(\d*|other|misc|miscellaneous|none|genre|default|unknown( genre)?)\W*", re.IGNORECASE
)
_LRC_MARKS = re.compile(r"[\[<]\d+:\d+([.:]\d+)?[\]>]|^\[[a-z#]+:.*\]\s*$", re.MULTILINE)


def heard_facts(recording: Recording) -> Facts:
    """A recording's key and tempo come from the rhythm network, which reuses the melody network's spectra."""
    tags, score = recording.tags, recording.score
    key, tempo, words = None, None, tags.lyrics
    if score is not None:
        key, tempo = (
            _written_key(score.markings, score.melody_lines[0]),
            _written_tempo(score.markings, score.notes),
        )
        words = score.lyrics or words
    elif (
        recording.has_audio
        and recording.audio.duration >= _SHORTEST_SECONDS
        and recording.chroma().values.any()
    ):
        rhythm = recording.rhythm()
        key = KEYS[rhythm.key_probabilities().argmax()]
        tempo = rhythm.tempo if rhythm.beat_certainty >= _LEAST_BEAT_CERTAINTY else None
    words = words and "\n".join(filter(None, map(str.strip, _LRC_MARKS.sub("", words).splitlines())))
    genre = None if _NO_GENRE.fullmatch(tags.genre or "") else tags.genre
    return Facts(str(key) if key else None, tempo or None, words=words or None, genre=genre)


def _written_key(markings: Markings, melody: tuple[Note, ...]) -> Key | None:
    """The first signature, unless it is the C major that a sequencer writes unasked; else the notes' key."""
    if not melody:
        return None
    keys = KEYS
    if markings.keys and abs((stated := markings.keys[0]).sharps) <= 7:
        if stated.mode == "minor" or (stated.sharps and stated.mode == "major"):
            return Key(stated.sharps, stated.mode == "minor")
        if stated.sharps:
            keys = [Key(stated.sharps, minor) for minor in (False, True)]
    fits = key_likelihoods(melody)
    return max(keys, key=lambda key: fits[key.index])


def _written_tempo(markings: Markings, notes: tuple[Note, ...]) -> float | None:
    """The stated tempo that lasts longest, in beats of the metre: dotted quarters in 6/8."""
    if not markings.tempos or not notes:
        return None
    times, rates = np.array(markings.tempos).T
    lengths = np.diff(times, append=max(note.offset for note in notes))
    quarters = float(max(set(rates), key=lambda rate: lengths[rates == rate].sum()))
    if not markings.metres:
        return quarters
    _, beats, unit = markings.metres[0]
    is_compound = unit == 8 and beats > 3 and beats % 3 == 0
    return quarters * unit / 4 / (3 if is_compound else 1)
