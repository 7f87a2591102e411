"""Essentia's cover detection: HPCP, ChromaCrossSimilarity and CoverSongSimilarity, at two frames a second."""

from __future__ import annotations

from functools import cache, partial
from typing import Any

import numpy as np

from melodysuite.apps.covers.description import resample
from melodysuite.apps.covers.frames import FINE_HOP
from melodysuite.audio import Audio
from training.engine.analysis_cache import CachedSound

_FRAME, _HOP = 2048, 1600


def hpcp(sound: CachedSound) -> np.ndarray:
    return sound.kept("essentia-hpcp", lambda: _hpcp(sound.audio))


def similarity(query: np.ndarray, song: np.ndarray) -> float:
    """Its own distance, negated."""
    cross_similarity, alignment = _algorithms()
    return -float(np.nan_to_num(alignment(cross_similarity(query, song))[1]))


def similarities(query: CachedSound, songs: dict[str, np.ndarray]) -> dict[str, float]:
    """By name. They are slow, so they are kept."""
    score = partial(similarity, hpcp(query))
    return query.kept(
        f"essentia-scores-among-{len(songs)}", lambda: {name: score(song) for name, song in songs.items()}
    )


def _hpcp(audio: Audio) -> np.ndarray:
    _algorithms()
    from essentia.pytools.spectral import hpcpgram

    frames = hpcpgram(audio.samples, sampleRate=audio.sample_rate, frameSize=_FRAME, hopSize=_HOP)
    pooled = resample(np.asarray(frames), FINE_HOP * audio.sample_rate / _HOP)
    return pooled / (pooled.max(axis=1, keepdims=True) + 1e-9)


@cache
def _algorithms() -> tuple[Any, Any]:
    import essentia

    essentia.log.infoActive = False
    from essentia.standard import ChromaCrossSimilarity, CoverSongSimilarity

    return ChromaCrossSimilarity(), CoverSongSimilarity()
