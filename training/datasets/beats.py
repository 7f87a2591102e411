"""Clips with their beats: GTZAN's, which also have bar lines and keys, and the IEEE SP Cup 2017's."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from training.datasets.download import DataSet, Download, decoded, listed
from training.datasets.genre import GTZAN
from training.datasets.layout import Layout, Row

_TONICS = ("A", "Bb", "B", "C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab")
_Clip = tuple[Path, list[tuple[float, object]], str]
"""The sound, the beats with their places in the bar, and the key."""


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for item in listed("beats"):
        with download.item(name := item["name"]):
            is_gtzan = item["source"] == "gtzan"
            sound, beats, key = (_from_gtzan if is_gtzan else _from_the_cup)(download, name)
            yield {
                "audio": layout.sound(f"{name}.opus", decoded(sound)),
                "beats": layout.table(f"{name}.beats.csv", ("seconds", "beat"), beats),
                "key": key,
                "genre": name[:-2] if is_gtzan else "",
                "source": item["source"],
                "split": item["split"],
            }


def _from_gtzan(download: Download, name: str) -> _Clip:
    from mirdata.datasets.gtzan_genre import load_beats

    genre, number = name[:-2], f"{int(name[-2:]):05}"
    beats = load_beats(str(download.file(f"gtzan_{genre}_{number}.beats")))
    places = [""] * len(beats.times) if beats.positions is None else beats.positions.astype(int).tolist()
    download.file("*.lerch.txt")  # Some clips have no key, but if none has, the keys were not downloaded.
    key = "".join(map(_key, download.all(f"{genre}.{number}.lerch.txt")[:1]))
    return download.sound(f"{genre}.{number}"), list(zip(beats.times.round(3), places, strict=True)), key


def _key(file: Path) -> str:
    """Keys are numbered from A major, and the minor ones from 12. An unknown one is -1."""
    number = int(file.read_text("ascii"))
    return "" if number < 0 else f"{_TONICS[number % 12]} {'minor' if number >= 12 else 'major'}"


def _from_the_cup(download: Download, name: str) -> _Clip:
    """The challenge's clips have a number after their name."""
    times = np.loadtxt(download.file(f"{name}*.txt"))
    return download.sound(f"{name}*"), [(round(at, 3), "") for at in times], ""


DATA_SET = DataSet(
    {
        "GTZAN": GTZAN,
        "its beats": "https://github.com/TempoBeatDownbeat/gtzan_tempo_beat",
        "its keys": "https://github.com/alexanderlerch/gtzan_key",
    },
    lay_out,
    "We know no address for the 87 clips of the Signal Processing Cup. Add --partial to do without them.",
)
