"""The clips, made once and kept in the work folder."""

from functools import partial
from pathlib import Path

import numpy as np

from melodysuite.audio.decode import load_audio
from training.datasets.corpus import read_index
from training.engine.analysis_cache import remembered
from training.models.rhythm_net.folk_bands import folk_band_clips
from training.models.rhythm_net.labels import Clip
from training.models.rhythm_net.noises import noise_clips
from training.models.rhythm_net.recordings import training_clips
from training.models.rhythm_net.renderings import pop909_clips, rwc_clips
from training.models.rhythm_net.teacher_labels import labelled

SEED = 0
DEFAULT_WORK = Path("build/rhythm-net")
CLIPS_PER_VALIDATION_CLIP = {"labelled": 5, "taught": 12, "rwc": 10, "pop909": 12, "folk bands": 12}


def clip_pools(data: Path, work: Path, *, validation: bool = False) -> dict[str, list[Clip]]:
    real = training_clips(data)
    clips = [remembered(work / "real" / f"{clip.name}.pkl", partial(labelled, clip, work)) for clip in real]
    pools = {
        "labelled": [clip for clip, source in zip(clips, real, strict=True) if source.beats is not None],
        "taught": [clip for clip, source in zip(clips, real, strict=True) if source.beats is None],
        "rwc": remembered(work / "rwc.pkl", lambda: list(rwc_clips(data, SEED))),
        "folk bands": remembered(work / "folk-bands.pkl", lambda: list(folk_band_clips(SEED))),
        "pop909": remembered(work / "pop909.pkl", lambda: list(pop909_clips(data, SEED))),
    }
    chosen = {
        name: [clip for number, clip in enumerate(pools[name]) if (number % every == 0) == validation]
        for name, every in CLIPS_PER_VALIDATION_CLIP.items()
    }
    songs = {clip.name for clip in chosen["rwc"]}
    again = remembered(work / "rwc-again.pkl", lambda: list(rwc_clips(data, SEED, again=True)))
    chosen["rwc"] += [clip for clip in again if clip.name in songs]
    if not validation:
        chosen["noise"] = remembered(work / "noise.pkl", lambda: list(noise_clips(SEED)))
        chosen["voices"] = remembered(work / "voices.pkl", partial(_voices, data))
    return chosen


def _voices(data: Path) -> list[Clip]:
    files = [data / "voices" / row["audio"] for row in read_index(data, "voices")[::2]]
    return [Clip.of(file.stem, load_audio(file).samples, np.zeros((0, 3)), [], None) for file in files]
