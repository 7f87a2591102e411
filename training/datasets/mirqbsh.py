"""MIR-QBSH: hums of 8 s from a song's start, with the singers' own pitch labels, by Jang."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from training.datasets.download import DataSet, Download, decoded, listed
from training.datasets.layout import Layout, Row, labelled_hz

_HOP = 0.032  # The first label is centred half a hop in.


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for midi in download.all("midiFile/*.mid"):
        layout.copy(f"midi/{midi.name}", midi)
    people: dict[Path, set[str]] = defaultdict(set)
    for labels in download.all("person*/*.pv"):
        people[labels.parent].add(labels.stem)
    for item in listed("mirqbsh"):
        singer, songs = int(item["singer"]), [f"{int(song):05}" for song in item["songs"].split()]
        with download.item(f"singer {singer}"):
            # People are numbered afresh in each year's folder, so a singer is known by the songs sung.
            fitting = [folder for folder, sung in people.items() if sung >= set(songs)]
            fitting.sort(key=lambda folder: (len(people[folder]), folder.name != f"person{singer:05}"))
            folder = download.first(fitting, f"person who sang the songs of singer {singer}")
            del people[folder]
            for song in songs:
                name, pitch = f"queries/{singer:02}-{song}", np.loadtxt(folder / f"{song}.pv")
                times = _HOP * (np.arange(len(pitch)) + 0.5)
                yield {
                    "query": layout.sound(f"{name}.opus", decoded(folder / f"{song}.wav")),
                    "f0": layout.pitch(f"{name}.f0.csv", times, labelled_hz(pitch)),
                    "song": layout.copy(f"midi/{song}.mid", download.file(f"midiFile/{song}.mid")),
                    "singer": singer,
                    "split": item["split"],
                }


DATA_SET = DataSet(
    {"the set": "https://music-ir.org/evaluation/MIREX/data/qbsh/MIR-QBSH-corpus.tar.gz"},
    lay_out,
    "Our singers are found by the songs that they sang, so one may be taken for another who sang the same.",
)
