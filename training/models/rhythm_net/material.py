"""The clips to train on and to validate on, each made once and kept in the cache."""

from collections.abc import Callable, Iterator
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.audio.decode import load_audio
from training.datasets.corpus import read_index
from training.engine.cache import Cache
from training.models.rhythm_net.folk_bands import folk_band_clips
from training.models.rhythm_net.labels import Clip, all_known, certain_key
from training.models.rhythm_net.noises import noise_clips
from training.models.rhythm_net.recordings import beat_clips, training_clips
from training.models.rhythm_net.renderings import pop909_clips, rwc_clips
from training.models.rhythm_net.teacher_labels import labelled

SEED = 0
CLIPS_PER_VALIDATION_CLIP = {"labelled": 5, "taught": 12, "rwc": 10, "pop909": 12, "folk bands": 12}


def clip_pools(data: Path, cache: Cache, most: int | None, game_music: bool) -> dict[str, list[Clip]]:
    sources = groupby(training_clips(data, game_music=game_music), key=lambda clip: clip.source)
    real = [clip for _, own in sources for clip in islice(own, most)]
    clips = [cache(labelled, clip, cache) for clip in real]
    pools = {
        "labelled": [clip for clip, source in zip(clips, real, strict=True) if source.beats is not None],
        "taught": [clip for clip, source in zip(clips, real, strict=True) if source.beats is None],
        "rwc": cache(_first, most, rwc_clips, data, SEED),
        "folk bands": cache(_first, most, folk_band_clips, SEED, most),
        "pop909": cache(_first, most, pop909_clips, data, SEED),
    }
    chosen = {
        name: [clip for number, clip in enumerate(pools[name]) if number % every]
        for name, every in CLIPS_PER_VALIDATION_CLIP.items()
    }
    songs = {clip.name for clip in chosen["rwc"]}
    again = cache(_first, most, rwc_clips, data, SEED, again=True)
    chosen["rwc"] += [clip for clip in again if clip.name in songs]
    return chosen | {"noise": cache(_first, most, noise_clips, SEED), "voices": cache(_voices, data)}


def validation_pools(data: Path, most: int | None) -> dict[str, list[Clip]]:
    """Real clips with the labels that people gave them. None has chords, so those come from renderings."""
    real = [
        Clip.of(
            clip.name,
            clip.samples(),
            all_known(clip.beats),
            [],
            certain_key(*clip.key.split()) if clip.key else None,
        )
        for clip in beat_clips(data, "train")[:: CLIPS_PER_VALIDATION_CLIP["labelled"]][:most]
        if clip.beats is not None
    ]
    return {
        "real": real,
        "rendered": _first(most, rwc_clips, data, SEED, every=CLIPS_PER_VALIDATION_CLIP["rwc"]),
    }


def _first(most: int | None, clips: Callable[..., Iterator[Clip]], *args: Any, **kwargs: Any) -> list[Clip]:
    return list(islice(clips(*args, **kwargs), most))


def _voices(data: Path) -> list[Clip]:
    files = [data / "voices" / row["audio"] for row in read_index(data, "voices")[::2]]
    return [Clip.of(file.stem, load_audio(file).samples, np.zeros((0, 3)), [], None) for file in files]
