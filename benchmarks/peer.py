"""Essentia's Melodia, run as its documentation advises: 44.1 kHz, equal loudness, default settings.

python -m benchmarks.peer IN OUT.csv
"""

import sys

import numpy as np

RATE = 44100
HOP = 128 / RATE


def essentia_melody(samples: np.ndarray, *, guess: bool) -> np.ndarray:
    """Hz per `HOP`, negative where it is only a guess."""
    import essentia

    essentia.log.infoActive = False
    from essentia.standard import EqualLoudness, PredominantPitchMelodia

    hz, confidence = PredominantPitchMelodia(guessUnvoiced=guess)(EqualLoudness()(samples))
    return np.where(confidence > 0, 1, -1) * np.abs(hz)


def main() -> None:
    from essentia.standard import MonoLoader

    source, target = sys.argv[1:]
    hz = essentia_melody(MonoLoader(filename=source, sampleRate=RATE)(), guess=False)
    np.savetxt(target, np.column_stack([np.arange(len(hz)) * HOP, hz]), fmt="%.4f", delimiter=",")


if __name__ == "__main__":
    main()
