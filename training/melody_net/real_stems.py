"""Recorded leads and backings, split into what is trained on and what settings are chosen on."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from training.corpus import read_index
from training.melody_net.stems import Pools, Stem, read_labels, read_samples

VALIDATION_SINGERS = ("heycat", "fdps")
VALIDATION_SONGS = ("beatles", "britpop", "grunge", "zeppelin")
TRAINING_CHORALES = ("01", "02", "03")
VALIDATION_CHORALES = ("04",)


def real_stems(data: Path, *, validation: bool) -> Pools:
    pools: Pools = defaultdict(list)
    for row in read_index(data, "mir1k", split="train"):
        if (row["singer"] in VALIDATION_SINGERS) == validation:
            pools["karaoke voice"].append(stem_pair(data / "mir1k", row, may_have_lead=True))
    for row in read_index(data, "musicdelta"):
        if (row["lead"].split(".")[0] in VALIDATION_SONGS) == validation:
            kind = "band voice" if "singer" in row["lead_source"] else "band instrument"
            pools[kind].append(stem_pair(data / "musicdelta", row, may_have_lead=False))
    for piece in VALIDATION_CHORALES if validation else TRAINING_CHORALES:
        violin, *others = _chorale(data, piece)
        pools["chorale instrument"] += [violin] if validation else [violin, *others]
    if not validation:
        pools["karaoke backing"] = [lead.backing for lead in pools["karaoke voice"] if lead.backing]
        leads = pools["band voice"] + pools["band instrument"]
        pools["band backing"] = [lead.backing for lead in leads if lead.backing]
        drones = read_index(data, "tonic", table="drones.csv")
        pools["drone"] = [Stem.of(read_samples(data / "tonic" / row["audio"])) for row in drones]
        # Nearly all of this jazz is instrumental, and its horns are what is most easily taken for a voice.
        pools["instrumental"] = [
            Stem.of(read_samples(data / "genre" / row["audio"]), may_have_lead=True)
            for row in read_index(data, "genre")
            if row["genre"] == "jazz"
        ]
    return dict(pools)


def stem_pair(folder: Path, row: dict[str, str], *, may_have_lead: bool) -> Stem:
    lead = read_samples(folder / row["lead"])
    backing = Stem.of(read_samples(folder / row["backing"]), may_have_lead=may_have_lead)
    return Stem.of(lead, read_labels(folder / row["f0"], len(lead)), backing)


def _chorale(data: Path, piece: str) -> list[Stem]:
    """Each part as a lead, from the top down, backed by the parts below it."""
    rows = [row for row in read_index(data, "bach10") if row["piece"] == piece]
    parts = [read_samples(data / "bach10" / row["audio"]) for row in rows]
    return [
        Stem.of(
            part,
            read_labels(data / "bach10" / row["f0"], len(part)),
            Stem.of(np.sum(parts[index + 1 :], axis=0), may_have_lead=True) if index < 2 else None,
        )
        for index, (row, part) in enumerate(zip(rows, parts, strict=True))
    ]
