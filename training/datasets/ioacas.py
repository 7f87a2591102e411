"""IOACAS-QBH: hums that start anywhere in a song, by the Institute of Acoustics of the CAS."""

from collections.abc import Iterator
from pathlib import PureWindowsPath

from training.datasets.download import DataSet, Download, decoded, listed
from training.datasets.layout import Layout, Row


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for item in listed("ioacas_songs"):
        with download.item(name := f"{item['name']}.mid"):
            layout.copy(f"midi/{name}", download.file(name))
    songs = _hummed_songs(download)
    for item in listed("ioacas"):
        with download.item(name := item["name"]):
            sound = download.sound(name)
            song = download.file(f"{songs[name]}.mid")
            yield {
                "query": layout.sound(f"queries/{name}.opus", decoded(sound)),
                "song": layout.copy(f"midi/{song.name}", song),
                "split": item["split"],
            }


def _hummed_songs(download: Download) -> dict[str, str]:
    """Each part of the set has a list, whose lines begin with a hum's path and its song's number."""
    lists = (file.read_text("latin-1") for file in download.all("query.list"))
    lines = (line.split() for text in lists for line in text.split("\n"))
    return {PureWindowsPath(line[0]).stem: PureWindowsPath(line[1]).stem for line in lines if len(line) > 1}


DATA_SET = DataSet(
    {"the set": "https://music-ir.org/evaluation/MIREX/data/qbsh/IOACAS_QBH_Corpus.tar.gz"}, lay_out
)
