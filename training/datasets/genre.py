"""Clips with their genre and artist, from GTZAN (Tzanetakis and Cook) and Emotify (Aljanaki et al.)."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from melodysuite.audio.tags import stated_tags
from training.datasets.download import DataSet, Download, decoded, listed
from training.datasets.layout import Layout, Row

GTZAN = "http://opihi.cs.uvic.ca/sound/genres.tar.gz"
_EMOTIFY_GENRES, _EMOTIFY_CLIPS = ("classical", "rock", "electronic", "pop"), range(1, 101)
_SECONDS = 24


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    counts: Counter[str] = Counter()

    def row(sound: Path, genre: str, artist: str, source: str) -> Row:
        counts[genre] += 1
        audio = layout.sound(f"{genre}/{counts[genre]:03}.opus", decoded(sound, end=_SECONDS))
        return {"audio": audio, "genre": genre, "artist": artist, "source": source}

    for genre in _EMOTIFY_GENRES:
        for number in _EMOTIFY_CLIPS:
            with download.item(name := f"{genre}/{number}"):
                sound = download.sound(name)
                yield row(sound, genre, stated_tags(sound).get("artist") or name, "emotify")
    for item in listed("genre"):
        with download.item(name := item["name"]):
            yield row(download.sound(name), name.partition(".")[0], item["artist"], "gtzan")


DATA_SET = DataSet(
    {"GTZAN": GTZAN, "Emotify": "https://www2.projects.science.uu.nl/memotion/emotifydata/emotifymusic.zip"},
    lay_out,
    "Our clips did not keep their first names. This takes all 400 of Emotify's, of which we have 303, and "
    "the 200 of our 266 from GTZAN that could be identified.",
)
