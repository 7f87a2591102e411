"""Short-time spectra on the label grid, for effects that filter a sound frame by frame."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft

from melodysuite.audio import ANALYSIS_RATE
from training.synthesis.stems import LABEL_SAMPLES

# The squares of Hann windows that are three hops long add up to a constant.
_HOPS_PER_WINDOW = 3
_WIDTH = _HOPS_PER_WINDOW * LABEL_SAMPLES
_WINDOW = np.hanning(_WIDTH + 1)[:-1].astype(np.float32)
_WINDOW_GAIN = np.float32((_WINDOW**2).sum() / LABEL_SAMPLES)
BIN_HZ = np.fft.rfftfreq(_WIDTH, 1 / ANALYSIS_RATE).astype(np.float32)


def spectra_of(samples: np.ndarray) -> np.ndarray:
    """Shape (frames, bins), with frame `i` centred on label `i`."""
    padded = np.pad(samples.astype(np.float32), _WIDTH // 2)
    return rfft(sliding_window_view(padded, _WIDTH)[::LABEL_SAMPLES] * _WINDOW)


def power_of(samples: np.ndarray) -> np.ndarray:
    return np.abs(spectra_of(samples)) ** 2


def filtered(samples: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """`gains` has the shape of the sound's spectra."""
    pieces = irfft(spectra_of(samples) * gains.astype(np.float32)) * (_WINDOW / _WINDOW_GAIN)
    total = np.zeros((len(pieces) + _HOPS_PER_WINDOW, LABEL_SAMPLES), dtype=np.float32)
    for hop, part in enumerate(np.split(pieces, _HOPS_PER_WINDOW, axis=1)):
        total[hop : hop + len(pieces)] += part
    return total.ravel()[_WIDTH // 2 :][: len(samples)]


def per_sample(values: np.ndarray, count: int) -> np.ndarray:
    """From the label grid to `count` samples, in straight lines."""
    values = np.asarray(values, dtype=np.float32)
    ramp = np.arange(LABEL_SAMPLES, dtype=np.float32) / LABEL_SAMPLES
    return (values[:, None] + np.diff(values, append=values[-1])[:, None] * ramp).ravel()[:count]


def held_through_rests(hz: np.ndarray) -> np.ndarray:
    """Each frame without a pitch takes that of the nearest frame with one, of which there must be some."""
    voiced = np.flatnonzero(hz > 0)
    nearest = np.rint(np.interp(np.arange(len(hz)), voiced, np.arange(len(voiced)))).astype(int)
    return hz[voiced[nearest]]
