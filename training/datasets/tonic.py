"""Carnatic performances with their tonic, from Saraga (MTG, UPF), and tanpura loops from drone apps."""

import re
from collections.abc import Iterator

from training.datasets.download import DataSet, Download, decoded, listed
from training.datasets.layout import Layout, Row

_EXCERPT = (60, 90)  # Seconds. The first minute may be tuning or talk.
_LOOP_SECONDS = 15


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    from mirdata.datasets.saraga_carnatic import load_tonic

    layout.index(_drones(download, layout), "drones.csv")
    for item in listed("tonic"):
        with download.item(name := item["name"]):
            label = download.file(f"*{name.replace('-', ' ')}.ctonic.txt")
            stem = label.name.removesuffix(".ctonic.txt")
            mixes = [
                mix for suffix in (".mp3.mp3", ".mp3") if (mix := label.with_name(stem + suffix)).exists()
            ]
            audio = decoded(download.first(mixes, f"{stem}.mp3"), *_EXCERPT)
            yield {
                "audio": layout.sound(f"performances/{name}.opus", audio),
                "tonic_hz": load_tonic(str(label)),
                "tradition": "Carnatic",
                "recording": name,
                "label": "automatic",
                "note": "",
            }


def _drones(download: Download, layout: Layout) -> Iterator[Row]:
    """A loop's name is its app's, then that of its file, which ends in its pitch: 10.FSH, or tanpura_Acis."""
    for item in listed("tonic_drones"):
        with download.item(name := item["name"]):
            audio = decoded(download.sound(name.partition("-")[2]), end=_LOOP_SECONDS)
            pitch = re.split("[._]", name)[-1]
            yield {
                "audio": layout.sound(f"drones/{name}.opus", audio),
                "tonic_hz": "",
                "pitch_class": pitch[0] + "#" * (len(pitch) > 1),
                "strings": "",
            }


DATA_SET = DataSet(
    {
        "performances": "https://zenodo.org/record/4301737",
        "15 loops": "https://github.com/abpaudel/tanpura",
        "12 loops with the names of ours": "https://github.com/drshika/tanpura-app",
    },
    lay_out,
    "We know no address for our 10 Hindustani excerpts, nor for our 29 loops from Freesound, which include "
    "all in Ma and Ni tuning. The 6 Carnatic excerpts are other passages than ours.",
)
