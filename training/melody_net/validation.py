"""Scores on singers, songs and passages that are not trained on. Every setting is chosen by these."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.evaluation.measures import score_melody
from melodysuite.melody import Melody
from melodysuite.methods import Settings, learned
from melodysuite.salience.network import PITCH_RANGE, learned_salience
from training.melody_net.stems import LABEL_HOP, Pools, Stem


@dataclass
class Clip:
    group: str
    audio: Audio
    reference: Melody


def mix(lead: Stem, backing: Stem, decibels: float) -> Audio:
    """The lead at `decibels` over the backing, by their energy."""
    front = lead.samples.astype(np.float32)
    back = np.resize(backing.samples, len(front)).astype(np.float32)
    return Audio(front / front.std() * np.float32(10 ** (decibels / 20)) + back / back.std(), ANALYSIS_RATE)


def validation_clips(pools: Pools) -> list[Clip]:
    clips = []
    for name, stems in pools.items():
        for stem in [stem for stem in stems if stem.backing][:: 2 if len(stems) > 60 else 1]:
            assert stem.backing is not None and stem.hz is not None
            reference = Melody.from_hz(stem.hz, hop=LABEL_HOP)
            for decibels in (0, -5) if name in ("karaoke voice", "band voice") else (0,):
                clips.append(Clip(f"{name} {decibels} dB", mix(stem, stem.backing, decibels), reference))
    return clips


def report(weights: Path, clips: list[Clip]) -> str:
    scores: dict[str, list[dict[str, float]]] = {}
    for clip in clips:
        heads = learned_salience(clip.audio, *PITCH_RANGE, weights)
        melody = learned.decode(clip.audio, heads, Settings())
        scores.setdefault(clip.group, []).append(score_melody(clip.reference, melody))
    lines = []
    for group, rows in scores.items():
        overall, pitch = (
            np.mean([row[key] for row in rows]) for key in ("overall_accuracy", "raw_pitch_accuracy")
        )
        lines.append(f"{group:28} overall {overall:.3f}  raw pitch {pitch:.3f}")
    return "\n".join(lines)
