"""What each rule for an early answer would gain and risk, on the training singers' hums."""

import statistics
from itertools import product
from pathlib import Path
from typing import NamedTuple

from benchmarks.web.hums import thousand_songs
from melodysuite.apps.humming import HumSearcher
from melodysuite.audio.decode import load_audio
from melodysuite.index import Library
from training.corpus import read_index

_LOOK_SECONDS = range(3, 9)
_SURE_ALONE, _SURE_TWICE = (1.1, 0.99, 0.97, 0.95, 0.9), (0.9, 0.8, 0.7, 0.6)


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


def compare_rules(data: Path, scratch: Path, count: int) -> None:
    with Library(thousand_songs(data, scratch)) as library:
        searcher, held = HumSearcher(library), {song.path for song in library.songs()}
        present, absent = (
            [(_looks(searcher, hum), song) for hum, song in _queries(data, name, held, inside, count)]
            for name, inside in (("mirqbsh", True), ("ioacas", False))
        )
    print(f"sure alone, twice: right, wrong of {len(present)}; claimed of {len(absent)} absent; median look")
    for rule in product(_SURE_ALONE, _SURE_TWICE):
        answers = [(first_answer(looks, *rule), song) for looks, song in present]
        right = [look.seconds for look, song in answers if look and look.song == song]
        wrong = sum(look is not None for look, _ in answers) - len(right)
        claimed = sum(first_answer(looks, *rule) is not None for looks, _ in absent)
        median = statistics.median(right + [float("inf")] * (len(present) - len(right)))
        print(f"{rule[0]:5}{rule[1]:5}: {len(right):4}{wrong:3};{claimed:3}; {median} s")


def _queries(data: Path, name: str, held: set[Path], inside: bool, count: int) -> list[tuple[Path, Path]]:
    pairs = [
        (data / name / row["query"], data / name / row["song"])
        for row in read_index(data, name, split="train")
    ]
    pairs = [(hum, song) for hum, song in pairs if (song in held) == inside]
    return pairs[:: max(len(pairs) // count, 1)]


def _looks(searcher: HumSearcher, hum: Path) -> list[Look]:
    audio, looks = load_audio(hum), []
    for seconds in _LOOK_SECONDS:
        result = searcher.search(audio.between(0, seconds), top=5)
        best = result.matches[0] if result.found else None
        looks.append(Look(seconds, best and best.song.path, best.probability if best else 0))
    return looks
