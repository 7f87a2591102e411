"""Music Delta's band songs from MedleyDB (Bittner et al.), whose stems come with MDB Drums."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from melodysuite.audio import Audio
from training.datasets.download import SAMPLE_RATE, DataSet, Download, decoded, listed
from training.datasets.layout import Layout, Row


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    from mirdata.datasets.medleydb_melody import load_melody

    for item in listed("musicdelta"):
        song, name = f"MusicDelta_{item['name']}", item["name"].lower()
        with download.item(song):
            # The ranking's lines are like `MusicDelta_Rock_STEM_05.csv,1`, where 1 is the leading stem.
            ranking = np.loadtxt(download.file(f"{song}_RANKING.txt"), str, delimiter=",", ndmin=2)
            lead = download.sound(Path(min(ranking, key=lambda row: int(row[1]))[0]).stem)
            others = [
                decoded(stem).samples for stem in sorted(lead.parent.glob(f"{song}_STEM_*")) if stem != lead
            ]
            backing = np.sum([stem[: min(map(len, others))] for stem in others], axis=0)
            melody = load_melody(str(download.file(f"{song}_MELODY1.csv")))
            yield {
                "lead": layout.sound(f"{name}.lead.opus", decoded(lead)),
                "backing": layout.sound(f"{name}.backing.opus", Audio(backing, SAMPLE_RATE)),
                "f0": layout.pitch(f"{name}.f0.csv", melody.times, melody.frequencies),
                "lead_source": item["lead_source"],
            }


DATA_SET = DataSet(
    {
        "the stems": "https://github.com/CarlSouthall/MDBDrums",
        "the pitch": "https://github.com/marl/medleydb",
    },
    lay_out,
    "The backing is the plain sum of the other stems, and may be balanced differently from ours.",
)
