"""Notes with a metronome or drums added, over the notes without:
python -m benchmarks.transcription_percussion DATA

The leads are real and the percussion is made up. The `clicks` have the lead's own peak. The `metronome` and
the `drums` have an energy 6 dB under the lead's, which makes the metronome's peak several times as high.
"""

import argparse
from pathlib import Path

import numpy as np

from melodysuite import extract
from melodysuite.apps.transcription import transcribe
from melodysuite.audio import ANALYSIS_RATE
from melodysuite.units import hz_to_midi, midi_to_hz
from training.datasets.corpus import read_index
from training.synthesis.bands import play_drums
from training.synthesis.made_stems import metronome
from training.synthesis.parts import mix_at
from training.synthesis.real_stems import TRAINING_CHORALES, VALIDATION_CHORALES
from training.synthesis.stems import read_samples

_LEAD_DB = 6
_SSVD_STEP = 6
_FAIR_RATIOS = (0.9, 1.1)
_BEAT_SECONDS, _CLICK_HZ, _CLICK_SECONDS = 0.6, 1600, 0.008
_KINDS = ("clicks", "metronome", "drums")


def leads(data: Path) -> dict[str, list[str]]:
    known = TRAINING_CHORALES + VALIDATION_CHORALES
    return {
        "Bach10": [
            f"bach10/{row['audio']}" for row in read_index(data, "bach10") if row["piece"] not in known
        ],
        "SSVD": [f"ssvd/{row['audio']}" for row in read_index(data, "ssvd", split="test")[::_SSVD_STEP]],
    }


def _added(lead: np.ndarray, kind: str, seed: int) -> np.ndarray:
    if kind == "clicks":
        return (lead / np.abs(lead).max() + _clicks_on_a_harmonic(lead)) / 2
    percussion = play_drums if kind == "drums" else metronome
    return mix_at(lead, np.resize(percussion(np.random.default_rng(seed)), len(lead)), _LEAD_DB)


def _clicks_on_a_harmonic(lead: np.ndarray) -> np.ndarray:
    """The hardest case: their tone is a harmonic of the commonest note, so they sound like its attack."""
    melody = extract(lead, sample_rate=ANALYSIS_RATE)
    hz = float(midi_to_hz(np.bincount(np.rint(hz_to_midi(melody.hz[melody.voiced])).astype(int)).argmax()))
    age = np.arange(len(lead)) / ANALYSIS_RATE % _BEAT_SECONDS
    return np.sin(2 * np.pi * hz * round(_CLICK_HZ / hz) * age) * np.exp(-age / _CLICK_SECONDS)


def _note_counts(sounds: list[np.ndarray]) -> np.ndarray:
    return np.array([len(transcribe(sound, sample_rate=ANALYSIS_RATE).notes) for sound in sounds])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--added", nargs="+", choices=_KINDS, default=_KINDS)
    options = parser.parse_args()
    print(f"{'leads':8}{'added':12}{'ratio':>8}{'lowest':>8}{'highest':>8}  clips within a tenth")
    for name, files in leads(options.data).items():
        alone = [read_samples(options.data / file) for file in files]
        without = _note_counts(alone)
        for kind in options.added:
            ratios = _note_counts([_added(lead, kind, seed) for seed, lead in enumerate(alone)]) / without
            figures = "".join(f"{ratio:8.2f}" for ratio in (ratios.mean(), ratios.min(), ratios.max()))
            fair = np.sum(ratios == ratios.clip(*_FAIR_RATIOS))
            print(f"{name:8}{kind:12}{figures}  {fair} of {len(ratios)}", flush=True)


if __name__ == "__main__":
    main()
