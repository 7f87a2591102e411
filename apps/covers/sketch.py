"""A cheap embedding that no change of key alters, to pick candidates from a large library.

Each window of a song is reduced to the magnitudes of its Fourier transform over pitch class and time.
"""

from __future__ import annotations

import numpy as np

from melodysuite.apps.covers.description import Description
from melodysuite.apps.covers.frames import FINE_HOP, shapes
from melodysuite.apps.covers.fusion import cover_model

_WINDOW, _STEP = 40, 16  # Frames.
_FASTEST = 14  # Cycles per window; quicker movement belongs to the arrangement.
_QUERY_STRETCHES = (0.75, 0.87, 1.0, 1.15, 1.33)
_QUERY_WINDOWS = 12
_BLOCK_SONGS = 1000


def window_spectra(description: Description, stretch: float = 1.0) -> np.ndarray:
    """Shape (windows, features); there is at least one window."""
    from scipy.fft import fft, rfft

    pitch = rfft(shapes(description, FINE_HOP, stretch), axis=2)[:, :, 1:]
    pitch = np.pad(pitch, ((0, max(0, _WINDOW - len(pitch))), (0, 0), (0, 0)))
    windows = np.lib.stride_tricks.sliding_window_view(pitch, _WINDOW, axis=0)[::_STEP]
    taper = np.sqrt(np.hanning(_WINDOW + 2)[1:-1]).astype(np.float32)
    magnitudes = np.abs(fft(windows * taper)[..., np.arange(-_FASTEST, _FASTEST + 1)])
    magnitudes /= np.sqrt((magnitudes**2).mean(axis=(2, 3), keepdims=True)) + 1e-3
    # A part that is absent is given no shape, rather than an unusual one.
    return (magnitudes - magnitudes.mean(axis=(2, 3), keepdims=True)).reshape(len(windows), -1)


def sketch(description: Description, stretch: float = 1.0) -> np.ndarray:
    """One int8 vector of length 127 for each window."""
    model = cover_model()
    vectors = (window_spectra(description, stretch) - model.sketch_mean) @ model.sketch_projection
    return np.rint(127 * vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9)).astype(np.int8)


def resemblance(query: Description, sketches: list[np.ndarray]) -> np.ndarray:
    """For each song: how near the query's windows come to any of its own, at the best tempo."""
    tempi = [sketch(query, stretch) for stretch in _QUERY_STRETCHES]
    count = min(_QUERY_WINDOWS, max(map(len, tempi)))
    probes = np.vstack([one[np.linspace(0, len(one) - 1, count).round().astype(int)] for one in tempi])
    results = []
    for first in range(0, len(sketches), _BLOCK_SONGS):
        block = sketches[first : first + _BLOCK_SONGS]
        starts = np.cumsum([0, *map(len, block[:-1])])
        cosines = probes.astype(np.float32) @ np.vstack(block).astype(np.float32).T / 127**2
        nearest = np.maximum(np.maximum.reduceat(cosines, starts, axis=1), 0)
        results.append((nearest**3).reshape(len(tempi), count, -1).mean(axis=1).max(axis=0))
    return np.concatenate(results)
