"""Tonic accuracy on real performances, under transposition, and speed: python -m benchmarks.tonic DATA

Both programs get the same decoded samples at 44.1 kHz, because Essentia cannot read Opus.
"""

import argparse
import time
from collections.abc import Callable
from itertools import compress
from pathlib import Path

import numpy as np
import soxr

from melodysuite.apps.tonic import find_tonic
from melodysuite.apps.tonic.candidates import TOLERANCE_CENTS
from melodysuite.audio.decode import load_audio
from training.datasets.corpus import read_index

RATE = 44100
SEMITONES = (-3, -2, -1, 1, 2, 3)


def ours(samples: np.ndarray) -> float:
    return find_tonic(samples, sample_rate=RATE).tonic_hz or np.nan


def essentias(samples: np.ndarray) -> float:
    import essentia

    essentia.log.infoActive = False
    from essentia.standard import TonicIndianArtMusic

    return float(TonicIndianArtMusic()(samples))


def timed(find: Callable[[np.ndarray], float], sounds: list[np.ndarray]) -> tuple[np.ndarray, float]:
    """The tonics, and seconds of audio per CPU second once the libraries are loaded."""
    find(sounds[0][: 5 * RATE])
    start = time.process_time()
    found = np.array([find(sound) for sound in sounds])
    return found, sum(map(len, sounds)) / RATE / (time.process_time() - start)


def agree(found: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.abs(1200 * np.log2(found / wanted)) <= TOLERANCE_CENTS


def report_doubts(data: Path) -> None:
    rows = read_index(data, "tonic")
    tonics = [find_tonic(data / "tonic" / row["audio"]) for row in rows]
    right = agree(
        np.array([t.tonic_hz or np.nan for t in tonics]), np.array([float(r["tonic_hz"]) for r in rows])
    )
    groups = {
        "right answers": list(compress(tonics, right)),
        "wrong answers": list(compress(tonics, ~right)),
        "Western clips": [
            find_tonic(data / "genre" / row["audio"]) for row in read_index(data, "genre")[3::6]
        ],
    }
    for name, found in groups.items():
        doubted = sum(tonic.doubt is not None or tonic.tonic_hz is None for tonic in found)
        sure = sum(tonic.confidence >= 0.5 for tonic in found)
        print(f"{len(found)} {name}: {doubted} doubted, {sure} with a confidence of 0.5 or more")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--quick", action="store_true", help="leave out the transpositions")
    arguments = parser.parse_args()
    folder = arguments.data / "tonic"
    rows = read_index(folder.parent, "tonic")
    sounds = [load_audio(folder / row["audio"], sample_rate=RATE).samples for row in rows]
    truth = np.array([float(row["tonic_hz"]) for row in rows])
    (found, speed), (peer, peer_speed) = timed(ours, sounds), timed(essentias, sounds)

    print(f"{'excerpt':28}{'label':>8}{'ours':>8}{'Essentia':>10}")
    for row, label, own, other in zip(rows, truth, found, peer, strict=True):
        print(f"{Path(row['audio']).stem:28}{label:8.1f}{own:8.1f}{other:10.1f}")
    for name, hz, times_real_time in (("melodysuite", found, speed), ("Essentia", peer, peer_speed)):
        print(f"{name}: {agree(hz, truth).sum()} of {len(rows)} right, {times_real_time:.0f}x real time")
    print(f"speed against Essentia: {speed / peer_speed:.1f}x")
    report_doubts(arguments.data)
    if arguments.quick:
        return

    ratios = 2 ** (np.array(SEMITONES) / 12)
    moved = np.array([[ours(soxr.resample(s, RATE * r, RATE, "MQ")) / r for s in sounds] for r in ratios])
    print(f"transposed by 1 to 3 semitones either way, {moved.size} cases:")
    print(
        f"  moves with the recording {agree(moved, found).mean():.3f}, right {agree(moved, truth).mean():.3f}"
    )


if __name__ == "__main__":
    main()
