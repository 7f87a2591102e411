"""Scores on singers, songs and passages that are not trained on. Every setting is chosen by these."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.evaluation.measures import score_melody
from melodysuite.melody import Melody
from melodysuite.methods import Settings, learned
from melodysuite.salience.network import hear
from training.synthesis.stems import LABEL_HOP, Pools, Stem

_DECIBELS = {
    "karaoke voice": (0, -5),
    "band voice": (0, -5),
    "section": (-3,),
    "chorale instrument": (-4,),
    "player in a band": (-3,),
}
_MOST_CLIPS = 24
_MEASURES = {
    "overall": "overall_accuracy",
    "raw pitch": "raw_pitch_accuracy",
    "raw chroma": "raw_chroma_accuracy",
}


@dataclass
class Clip:
    group: str
    audio: Audio
    reference: Melody
    lead: str = "auto"


def mix(lead: Stem, backing: Stem, decibels: float) -> Audio:
    """The lead at `decibels` over the backing, by their energy."""
    front = lead.samples.astype(np.float32)
    back = np.resize(backing.samples, len(front)).astype(np.float32)
    return Audio(front / front.std() * np.float32(10 ** (decibels / 20)) + back / back.std(), ANALYSIS_RATE)


def validation_clips(pools: Pools) -> list[Clip]:
    clips = []
    for name, stems in pools.items():
        accompanied = [stem for stem in stems if stem.backing]
        for stem in accompanied[:: max(len(accompanied) // _MOST_CLIPS, 1)]:
            assert stem.backing is not None and stem.hz is not None
            for decibels in _DECIBELS.get(name, (0,)):
                audio = mix(stem, stem.backing, decibels)
                clips.append(Clip(f"{name} {decibels} dB", audio, Melody.from_hz(stem.hz, hop=LABEL_HOP)))
            if stem.backing.bass:
                clips.append(
                    Clip(
                        f"bass under {name}",
                        audio,
                        Melody.from_hz(stem.backing.bass.hz, hop=LABEL_HOP),
                        "bass",
                    )
                )
    for stem in pools.get("drone", []):
        audio = Audio(stem.samples[: 10 * ANALYSIS_RATE].astype(np.float32), ANALYSIS_RATE)
        clips.append(
            Clip(
                "drone alone",
                audio,
                Melody.from_hz(np.zeros(round(audio.duration / LABEL_HOP)), hop=LABEL_HOP),
            )
        )
    return clips


def report(weights: Path, clips: list[Clip]) -> str:
    scores = defaultdict(list)
    for clip in clips:
        measures = score_melody(
            clip.reference,
            learned.extract(clip.audio, Settings(clip.lead), partial(hear, clip.audio, weights=weights)),
        )
        scores[clip.group].append([measures[key] for key in _MEASURES.values()])
    return "\n".join(
        f"{group:34}{len(rows):3} clips"
        + "".join(f"  {name} {mean:.3f}" for name, mean in zip(_MEASURES, np.mean(rows, axis=0), strict=True))
        for group, rows in scores.items()
    )
