"""The stems, made once and kept in the work folder."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from training.engine.analysis_cache import remembered
from training.models.melody_net import self_labels
from training.synthesis.ensemble_stems import hymns, pop_ensembles, rwc_bands
from training.synthesis.made_stems import made_stems, plain_tones, rapped_stems
from training.synthesis.real_stems import real_stems
from training.synthesis.stems import Pools

SEED = 0
DEFAULT_WORK = Path("build/melody-net")
# Of POP909, whose songs from 701 on are for testing.
_BAND_SONGS, _ENSEMBLE_SONGS, _VALIDATION_SONGS = range(1, 201), range(101, 671), range(671, 701)
_CHORALES, _VALIDATION_CHORALES = slice(0, 200), slice(380, 405)


def labelled_pools(data: Path, work: Path, *, validation: bool = False) -> Pools:
    """Recorded and rendered stems whose pitch is known."""
    suffix = "-validation" if validation else ""
    real = remembered(work / f"real{suffix}.pkl", partial(real_stems, data, validation=validation))
    singers = real["karaoke voice"]
    recipes: dict[str, Callable[[], Pools]] = {
        "made": partial(made_stems, data, _VALIDATION_SONGS if validation else _BAND_SONGS, singers, SEED),
        "rwc": partial(rwc_bands, data, singers, SEED, validation=validation),
        "ensembles": partial(pop_ensembles, data, _VALIDATION_SONGS if validation else _ENSEMBLE_SONGS, SEED),
        "hymns": partial(hymns, _VALIDATION_CHORALES if validation else _CHORALES, SEED),
    }
    if not validation:
        recipes |= {"tones": partial(plain_tones, SEED), "rapped": partial(rapped_stems, singers, SEED)}
    return joined(real, *(remembered(work / f"{name}{suffix}.pkl", make) for name, make in recipes.items()))


def training_pools(data: Path, work: Path, teachers: list[Path]) -> Pools:
    """The labelled stems, and what the graphs of the rounds so far make of the unlabelled ones."""
    pools = labelled_pools(data, work)
    leads = pools["karaoke voice"] + pools["band voice"] + pools["band instrument"]
    starts = remembered(work / "note-starts.pkl", partial(self_labels.note_starts, leads))
    for lead, onsets in zip(leads, starts, strict=True):
        lead.onsets = onsets
    solo = remembered(work / "solo.pkl", partial(self_labels.solo_voices, data))
    songs = remembered(work / "songs.pkl", partial(self_labels.songs, data))
    labels = remembered(
        work / f"song-labels-{len(teachers) - 1}.pkl", partial(self_labels.label_songs, songs, teachers)
    )
    return joined(pools, solo, self_labels.song_pools(songs, labels))


def joined(*many: Pools) -> Pools:
    pools: Pools = defaultdict(list)
    for some in many:
        for name, stems in some.items():
            pools[name] += stems
    return dict(pools)
