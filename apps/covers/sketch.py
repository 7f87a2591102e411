"""A cheap embedding that no change of key alters, to pick candidates from a large library.

Each window of a song is reduced to the magnitudes of its Fourier transform over pitch class and time.
"""

from __future__ import annotations

import numpy as np

from melodysuite.apps.covers.description import Description
from melodysuite.apps.covers.frames import FINE_HOP, held_profiles
from melodysuite.apps.covers.fusion import cover_model

_WINDOW, _STEP = 40, 16  # Frames.
_FASTEST = 14  # Cycles per window; quicker movement belongs to the arrangement.
_QUERY_STRETCHES = (0.75, 0.87, 1.0, 1.15, 1.33)
_QUERY_WINDOWS = 12


def window_spectra(description: Description, stretch: float = 1.0) -> np.ndarray:
    """Shape (windows, features); there is at least one window."""
    pitch = np.fft.rfft(held_profiles(description, FINE_HOP, stretch), axis=2)[:, :, 1:]
    pitch = np.pad(pitch, ((0, max(0, _WINDOW - len(pitch))), (0, 0), (0, 0)))
    windows = np.lib.stride_tricks.sliding_window_view(pitch, _WINDOW, axis=0)[::_STEP]
    taper = np.sqrt(np.hanning(_WINDOW + 2)[1:-1]).astype(np.float32)
    magnitudes = np.abs(np.fft.fft(windows * taper)[..., np.arange(-_FASTEST, _FASTEST + 1)])
    magnitudes /= np.sqrt((magnitudes**2).mean(axis=(2, 3), keepdims=True)) + 1e-3
    # A part that is absent is given no shape, rather than an unusual one.
    return description.as_parts(magnitudes - magnitudes.mean(axis=(2, 3), keepdims=True)).reshape(
        len(windows), -1
    )


def sketch(description: Description, stretch: float = 1.0) -> np.ndarray:
    """One int8 vector of length 127 for each window."""
    model = cover_model()
    vectors = (window_spectra(description, stretch) - model.sketch_mean) @ model.sketch_projection
    return np.rint(127 * vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9)).astype(np.int8)


def sketch_probes(query: Description) -> np.ndarray:
    """Evenly spread sketches of a query: shape (tempi, windows, features)."""
    tempi = [sketch(query, stretch) for stretch in _QUERY_STRETCHES]
    count = min(_QUERY_WINDOWS, max(map(len, tempi)))
    return np.array([one[np.linspace(0, len(one) - 1, count).round().astype(int)] for one in tempi])
