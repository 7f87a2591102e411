"""Notes with a metronome or drums added, over the notes without:
python -m benchmarks.transcription_percussion DATA

The leads are real and the percussion is made up, 6 dB under the lead.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription import transcribe
from melodysuite.audio import ANALYSIS_RATE, Audio
from training.datasets.corpus import read_index
from training.engine.analysis_cache import CachedSound, data_and_cache
from training.synthesis.bands import play_drums
from training.synthesis.made_stems import metronome
from training.synthesis.parts import mix_at
from training.synthesis.real_stems import TRAINING_CHORALES, VALIDATION_CHORALES

_LEAD_DB = 6
_SSVD_STEP = 6
_FAIR_RATIOS = (0.9, 1.1)

Percussion = Callable[[np.random.Generator], np.ndarray]
_PERCUSSION: dict[str, Percussion] = {"metronome": metronome, "drums": play_drums}


def leads(data: Path) -> dict[str, list[str]]:
    known = TRAINING_CHORALES + VALIDATION_CHORALES
    return {
        "Bach10": [
            f"bach10/{row['audio']}" for row in read_index(data, "bach10") if row["piece"] not in known
        ],
        "SSVD": [f"ssvd/{row['audio']}" for row in read_index(data, "ssvd", split="test")[::_SSVD_STEP]],
    }


def _added(lead: CachedSound, percussion: Percussion, seed: int) -> Audio:
    samples = lead.audio.samples
    loop = np.resize(percussion(np.random.default_rng(seed)), len(samples))
    return Audio(mix_at(samples, loop, _LEAD_DB), ANALYSIS_RATE)


def _note_counts(sounds: list[CachedSound]) -> np.ndarray:
    return np.array([len(transcribe(sound.recording()).notes) for sound in sounds])


def main() -> None:
    options = data_and_cache(__doc__).parse_args()
    print(f"{'leads':8}{'added':12}{'ratio':>8}{'lowest':>8}{'highest':>8}  clips within a tenth")
    for name, files in leads(options.data).items():
        alone = [CachedSound.of_file(options.cache, options.data, file) for file in files]
        without = _note_counts(alone)
        for kind, percussion in _PERCUSSION.items():
            mixes = [
                CachedSound(options.cache, f"{lead.name}-{kind}", partial(_added, lead, percussion, seed))
                for seed, lead in enumerate(alone)
            ]
            ratios = _note_counts(mixes) / without
            figures = "".join(f"{ratio:8.2f}" for ratio in (ratios.mean(), ratios.min(), ratios.max()))
            fair = np.sum(ratios == ratios.clip(*_FAIR_RATIOS))
            print(f"{name:8}{kind:12}{figures}  {fair} of {len(ratios)}", flush=True)


if __name__ == "__main__":
    main()
