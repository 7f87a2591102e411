"""What each rule for an early answer would gain and risk, on the training singers' hums."""

import statistics
from itertools import product
from pathlib import Path
from typing import NamedTuple

from benchmarks.web.hums import thousand_songs
from melodysuite.apps.humming import HumSearcher
from melodysuite.audio import Audio
from melodysuite.audio.decode import load_audio
from melodysuite.index import Library
from training.datasets.corpus import read_index
from training.models.humming.corpus import HumCorpus
from training.models.humming.twins import twins

_LOOK_SECONDS = range(3, 9)
_SURE_ALONE, _SURE_TWICE = (1.1, 0.99, 0.95, 0.9), (0.9, 0.0)


class Look(NamedTuple):
    seconds: int
    song: Path | None
    probability: float


def first_answer(looks: list[Look], sure_alone: float, sure_twice: float) -> Look | None:
    """The rule of the page's `lookEarly`."""
    favourite = None
    for look in looks:
        if look.song and look.probability >= (sure_twice if look.song == favourite else sure_alone):
            return look
        favourite = look.song
    return None


def compare_rules(data: Path, scratch: Path, cache: Path, count: int) -> None:
    rows = read_index(data, "mirqbsh", split="train")
    rows = rows[:: max(len(rows) // count, 1)]
    hums, songs = ([data / "mirqbsh" / row[column] for row in rows] for column in ("query", "song"))
    with Library(thousand_songs(data, scratch)) as library:
        present = list(zip(_looks(library, hums), songs, strict=True))
        others = twins(HumCorpus(data, cache))
        same = {data / name for row in rows for name in others[f"mirqbsh/{row['song']}"]}
        library.remove([song.id for song in library.songs() if song.path in {*songs, *same}])
        absent = _looks(library, hums)
    print(f"sure alone, twice: right, wrong of {len(present)}; claimed of {len(absent)} absent; median look")
    for rule in product(_SURE_ALONE, _SURE_TWICE):
        answers = [(first_answer(looks, *rule), song) for looks, song in present]
        right = [look.seconds for look, song in answers if look and look.song == song]
        wrong = sum(look is not None for look, _ in answers) - len(right)
        claimed = sum(first_answer(looks, *rule) is not None for looks in absent)
        median = statistics.median(right + [float("inf")] * (len(present) - len(right)))
        print(f"{rule[0]:5}{rule[1]:5}: {len(right):4}{wrong:3};{claimed:3}; {median} s")


def _looks(library: Library, hums: list[Path]) -> list[list[Look]]:
    searcher = HumSearcher(library)

    def look(audio: Audio, seconds: int) -> Look:
        result = searcher.search(audio.between(0, seconds), top=5)
        if not result.found:
            return Look(seconds, None, 0)
        return Look(seconds, result.matches[0].song.path, result.matches[0].probability)

    return [[look(audio, seconds) for seconds in _LOOK_SECONDS] for audio in map(load_audio, hums)]
