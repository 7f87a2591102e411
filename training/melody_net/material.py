"""The labelled stems, made once and kept in the work folder."""

from functools import partial
from pathlib import Path

from training.analysis_cache import remembered
from training.melody_net.made_stems import made_stems, plain_tones
from training.melody_net.real_stems import real_stems
from training.melody_net.stems import Pools

SEED = 0
DEFAULT_WORK = Path("build/melody-net")
_TRAINING_SONGS, _VALIDATION_SONGS = range(1, 221), range(671, 701)


def labelled_pools(data: Path, work: Path, *, validation: bool = False) -> Pools:
    suffix, songs = ("-validation", _VALIDATION_SONGS) if validation else ("", _TRAINING_SONGS)
    real = remembered(work / f"real{suffix}.pkl", partial(real_stems, data, validation=validation))
    made = remembered(
        work / f"made{suffix}.pkl", partial(made_stems, data, songs, real["karaoke voice"], SEED)
    )
    return real | made | ({} if validation else plain_tones(SEED))
