"""Libraries of ready-made lines, and the measures of a set of searches."""

import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import numpy as np

from melodysuite.apps.humming import HumResult, HumSearcher
from melodysuite.index import Analysis, Library
from melodysuite.index.search.melody.segmentation import line_notes
from training.models.humming.corpus import Hum, Songs

LISTED = 10


def analyses(songs: Songs) -> Iterator[Analysis]:
    """Each song's title is its name in the data folder."""
    for name, lines in songs.items():
        duration = max(line_notes(line)[-1, 1] for line in lines)
        kind = "symbolic" if lines[0].has_notes else "audio"
        yield Analysis(Path("/", name), lines, duration, title=name, kind=kind)


def library_of(songs: Songs) -> AbstractContextManager[Library]:
    return temporary_library(analyses(songs))


@contextmanager
def temporary_library(songs: Iterable[Analysis]) -> Iterator[Library]:
    with tempfile.TemporaryDirectory() as folder, Library(Path(folder, "songs.db"), create=True) as library:
        library.add_analyses(songs)
        yield library


def rank_of(result: HumResult, right: Collection[str]) -> float:
    """Infinite if no right song is listed."""
    return next((rank for rank, match in enumerate(result.matches, 1) if match.song.title in right), np.inf)


def summary(ranks: Sequence[float]) -> str:
    places = np.array(ranks)
    return (
        f"top-1 {np.mean(places == 1):.3f}  top-10 {np.mean(places <= 10):.3f}  MRR {np.mean(1 / places):.3f}"
    )


def search_all(songs: Songs, hums: Sequence[Hum]) -> list[HumResult]:
    with library_of(songs) as library:
        searcher = HumSearcher(library)
        return [searcher.search(hum.recording(), top=LISTED) for hum in hums]
