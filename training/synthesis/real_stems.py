"""Recorded leads and backings, split into what is trained on and what settings are chosen on."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from training.datasets.corpus import read_index
from training.synthesis.stems import (
    LABEL_HOP,
    LABEL_SAMPLES,
    Labels,
    Pools,
    Stem,
    read_labels,
    read_onsets,
    read_samples,
)
from training.synthesis.syllables import syllable_track

VALIDATION_SINGERS = ("heycat", "fdps")
VALIDATION_SONGS = ("beatles", "britpop", "grunge", "zeppelin")
TRAINING_CHORALES = ("01", "02", "03")
VALIDATION_CHORALES = ("04",)
# The test singers of MIR-1K sing to the backings of these songs.
_SHARED_WITH_TEST = ("stool_3_", "Kenshin_5_", "leon_2_", "fdps_5_")
_DRONES_PER_VALIDATION_DRONE = 4
_CLIPS_PER_VALIDATION_CLIP = 6
_PAUSE_LABELS = 300


def real_stems(data: Path, *, validation: bool) -> Pools:
    pools: Pools = defaultdict(list)
    for row in read_index(data, "mir1k", split="train"):
        shared = Path(row["lead"]).name.startswith(_SHARED_WITH_TEST)
        if not shared and (row["singer"] in VALIDATION_SINGERS) == validation:
            pools["karaoke voice"].append(stem_pair(data / "mir1k", row, may_have_lead=True))
    for row in read_index(data, "musicdelta"):
        if (row["lead"].split(".")[0] in VALIDATION_SONGS) == validation:
            kind = "band voice" if "singer" in row["lead_source"] else "band instrument"
            pools[kind].append(stem_pair(data / "musicdelta", row, may_have_lead=False))
    for piece in VALIDATION_CHORALES if validation else TRAINING_CHORALES:
        violin, *others = _chorale(data, piece)
        pools["chorale instrument"] += [violin] if validation else [violin, *others]
        if validation:
            bands = [lead.backing for lead in pools["band voice"] + pools["band instrument"]]
            pools["player in a band"] += [
                with_pauses(part, band) for part in (violin, *others) for band in bands
            ]
    pools["drone"] = [Stem.of(read_samples(path)) for path in drones(data, validation=validation)]
    if not validation:
        pools["karaoke backing"] = [lead.backing for lead in pools["karaoke voice"] if lead.backing]
        leads = pools["band voice"] + pools["band instrument"]
        pools["band backing"] = [lead.backing for lead in leads if lead.backing]
    return dict(pools)


def sight_singing(data: Path, *, validation: bool) -> list[Stem]:
    """Of SSVD's training split, with no pitch yet. Each of its notes is sung on a syllable of its own."""
    stems = []
    for number, row in enumerate(read_index(data, "ssvd", split="train")):
        if (number % _CLIPS_PER_VALIDATION_CLIP == 1) == validation:
            samples, onsets = (
                read_samples(data / "ssvd" / row["audio"]),
                read_onsets(data / "ssvd" / row["notes"]),
            )
            stems.append(Stem.of(samples, onsets=onsets))
            stems[-1].syllables = syllable_track(len(samples) // LABEL_SAMPLES + 1, onsets / LABEL_HOP)
    return stems


def with_pauses(part: Stem, band: Stem | None) -> Stem:
    """A classical part hardly rests, so the band is left alone before it and after it."""
    assert part.hz is not None
    samples = np.pad(part.samples, _PAUSE_LABELS * LABEL_SAMPLES)
    return Stem(samples, np.pad(part.hz, _PAUSE_LABELS), band and Stem(band.samples))


def drones(data: Path, *, validation: bool) -> list[Path]:
    rows = read_index(data, "tonic", table="drones.csv")
    held_out = rows[::_DRONES_PER_VALIDATION_DRONE]
    return [data / "tonic" / row["audio"] for row in rows if (row in held_out) == validation]


def stem_pair(folder: Path, row: dict[str, str], *, may_have_lead: bool) -> Stem:
    lead = read_samples(folder / row["lead"])
    backing = Stem.of(read_samples(folder / row["backing"]), may_have_lead=may_have_lead)
    return Stem.of(lead, read_labels(folder / row["f0"], len(lead)), backing)


def _chorale(data: Path, piece: str) -> list[Stem]:
    """Each part as a lead, from the top down, backed by the parts below it."""
    rows = [row for row in read_index(data, "bach10") if row["piece"] == piece]
    folder = data / "bach10"
    parts = [read_samples(folder / row["audio"]) for row in rows]
    lines = [
        Labels(read_labels(folder / row["f0"], len(part)), read_onsets(folder / row["notes"]))
        for row, part in zip(rows, parts, strict=True)
    ]
    backings = [Stem.of(np.sum(parts[top:], axis=0), may_have_lead=True, bass=lines[-1]) for top in (1, 2)]
    return [
        Stem.of(part, line.hz, backing, onsets=line.onsets)
        for part, line, backing in zip(parts, lines, [*backings, None, None], strict=True)
    ]
