"""The songs that several people sing in mir1k: real voices, to be matched with real mixes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.audio.decode import load_audio
from training.engine.analysis_cache import CachedSound
from training.models.humming.corpus import Hum, HumCorpus
from training.synthesis.parts import mix_at

# Model-labelled, by matching the set's own pitch labels. A song with any test singer is for testing.
SHARED_SONGS = {
    "train": (
        ("Ani_2", "fdps_2", "geniusturtle_4"),
        ("abjones_2", "stool_4"),
        ("amy_6", "leon_5"),
        ("amy_7", "yifen_2"),
        ("leon_1", "tammy_1"),
    ),
    "test": (
        ("davidson_3", "Kenshin_5", "fdps_3", "leon_2"),
        ("ariel_1", "stool_3"),
        ("davidson_2", "fdps_5"),
    ),
}
_PASSAGE_SECONDS = 8


@dataclass(frozen=True, eq=False)
class KaraokeTake:
    work: str
    mix: CachedSound
    """All of the singer's clips end to end, with the voice as loud as its backing."""
    clips: list[CachedSound]
    """The voice alone."""


def karaoke_takes(corpus: HumCorpus, split: str) -> list[KaraokeTake]:
    takes = []
    for names in SHARED_SONGS[split]:
        for name in names:
            leads = sorted((corpus.data / "mir1k").glob(f"*/{name}_*.lead.opus"))
            mix = CachedSound(corpus.cache, f"mir1k/{name}", partial(_mixed, leads))
            clips = [corpus.sound(lead.relative_to(corpus.data).as_posix()) for lead in leads]
            takes.append(KaraokeTake(names[0], mix, clips))
    return takes


def karaoke_searches(corpus: HumCorpus, split: str) -> Iterator[tuple[list[Hum], list[CachedSound]]]:
    """Twice: one mix of each song, and the other singers' voices as queries. It may lack their passage."""
    takes = sorted(karaoke_takes(corpus, split), key=lambda take: -len(take.clips))
    for turn in range(2):
        works = sorted({take.work for take in takes})
        mixes = {work: [take.mix for take in takes if take.work == work][turn] for work in works}
        hums = [
            Hum(mixes[take.work].name, passage)
            for take in takes
            if take.mix is not mixes[take.work]
            for passage in _passages(corpus, take)
        ]
        yield hums[:: corpus.every], [*mixes.values()]


def _passages(corpus: HumCorpus, take: KaraokeTake) -> Iterator[CachedSound]:
    """Many clips are one short phrase, so they are joined until they last as long as a hum should."""
    pieces: list[np.ndarray] = []
    for clip in take.clips:
        pieces.append(clip.audio.samples)
        if sum(map(len, pieces)) >= _PASSAGE_SECONDS * ANALYSIS_RATE:
            joined = partial(Audio, np.concatenate(pieces), ANALYSIS_RATE)
            yield CachedSound(corpus.cache, f"{clip.name}-last-of-{len(pieces)}", joined)
            pieces = []


def _mixed(leads: list[Path]) -> Audio:
    backings = [lead.with_name(lead.name.replace(".lead.", ".backing.")) for lead in leads]
    clips = [
        mix_at(load_audio(a).samples, load_audio(b).samples, 0) for a, b in zip(leads, backings, strict=True)
    ]
    return Audio(np.concatenate(clips), ANALYSIS_RATE)
