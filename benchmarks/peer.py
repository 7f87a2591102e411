"""Other extractors, run as their documentation advises. Essentia's Melodia gets 44.1 kHz and equal loudness.

python -m benchmarks.peer IN OUT.csv HOP_SAMPLES
"""

import os
import sys

import numpy as np

RATE = 44100
HOP_SAMPLES = 128
HOP = HOP_SAMPLES / RATE
SWIFT_RATE = 16000


def essentia_melody(samples: np.ndarray, *, guess: bool, hop_samples: int = HOP_SAMPLES) -> np.ndarray:
    """Hz per hop, negative where it is only a guess."""
    import essentia

    essentia.log.infoActive = False
    from essentia.standard import EqualLoudness, PredominantPitchMelodia

    hz, confidence = PredominantPitchMelodia(guessUnvoiced=guess, hopSize=hop_samples)(
        EqualLoudness()(samples)
    )
    return np.where(confidence > 0, 1, -1) * np.abs(hz)


def swift_f0_melody(samples: np.ndarray) -> tuple[np.ndarray, float]:
    """Hz every 10 ms from time 0, negative where it is only a guess; and that hop."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    from swift_f0 import SwiftF0

    found, hop = SwiftF0(threads=1).detect(samples, SWIFT_RATE), 0.01
    times = np.arange(0, len(samples) / SWIFT_RATE, hop)
    voiced = np.interp(times, found.timestamps, found.confidence) >= 0.5
    return np.where(voiced, 1, -1) * np.exp(np.interp(times, found.timestamps, np.log(found.pitch_hz))), hop


def main() -> None:
    from essentia.standard import MonoLoader

    source, target, hop = sys.argv[1:]
    hz = essentia_melody(MonoLoader(filename=source, sampleRate=RATE)(), guess=False, hop_samples=int(hop))
    np.savetxt(target, np.column_stack([np.arange(len(hz)) * int(hop) / RATE, hz]), fmt="%.4f", delimiter=",")


if __name__ == "__main__":
    main()
