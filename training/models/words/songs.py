"""Real songs with their lyrics as plain text, and the time at which each word starts."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.words import Word
from melodysuite.formats.text import read_text
from melodysuite.symbolic import read_symbolic
from training.datasets.corpus import read_index

SETS = ("karaoke", "songs")
TOLERANCE_SECONDS = 0.3
_SHORTEST_CHORUS_LINES = 3


class Song(NamedTuple):
    dataset: str
    audio: Path
    lyrics: str
    starts: np.ndarray
    """For each run of characters between spaces."""

    @property
    def name(self) -> str:
        return f"{self.dataset}-{self.audio.stem}"


def songs_with_words(data: Path) -> list[Song]:
    songs = []
    for row in read_index(data, "karaoke"):
        audio = data / "karaoke" / row["audio"]
        chart = read_symbolic(audio.with_suffix(".chart.txt"))
        starts = [each.start for each in chart.syllables if each.starts_word for _ in each.text.split()]
        songs.append(Song("karaoke", audio, chart.lyrics, np.array(starts)))
    for row in read_index(data, "songs"):
        audio = data / "songs" / row["audio"]
        starts = [float(word["start"]) for word in read_index(data, "songs", table=row["words"])]
        songs.append(Song("songs", audio, read_text(audio.with_suffix(".lyrics.txt")), np.array(starts)))
    return songs


def errors(song: Song, words: Sequence[Word]) -> np.ndarray:
    """Seconds by which each word is late. One that is taken for unsung is infinitely so."""
    found = [np.inf if w.start is None else w.start for w in words if not w.again for _ in w.text.split()]
    return np.array(found) - song.starts


def f_measure(song: Song, words: Sequence[Word]) -> float:
    """By text and start, of all the words that are taken to be sung, so that one sung `again` counts too."""
    found = [(text, word.start) for word in words if word.start is not None for text in word.text.split()]
    starts = defaultdict(list)
    for text, start in found:
        starts[text.casefold()].append(start)
    pairs = zip(song.lyrics.casefold().split(), song.starts.tolist(), strict=True)
    hits = sum(any(abs(at - start) <= TOLERANCE_SECONDS for at in starts[text]) for text, start in pairs)
    return 2 * hits / (len(found) + len(song.starts))


def as_people_write_it(lyrics: str) -> str:
    """With what comes again given only once, a line in twelve forgotten, and lines that are not sung."""
    random, lines = np.random.default_rng(len(lyrics)), lyrics.splitlines()
    runs = [tuple(lines[first : first + _SHORTEST_CHORUS_LINES]) for first in range(len(lines))]
    again = [at for at, run in enumerate(runs) if run in runs[: max(at - _SHORTEST_CHORUS_LINES + 1, 0)]]
    left_out = {at + step for at in again for step in range(_SHORTEST_CHORUS_LINES)}
    kept = [
        line for at, line in enumerate(lines) if not line or (at not in left_out and random.random() > 1 / 12)
    ]
    kept.insert(random.integers(len(kept) + 1), "You might also like")
    return "\n".join(["The name of this song", *kept, "Words and music by somebody, all rights reserved"])


def share_in_time(song: Song, words: Sequence[Word]) -> float:
    return float(np.mean(np.abs(errors(song, words)) <= TOLERANCE_SECONDS))
