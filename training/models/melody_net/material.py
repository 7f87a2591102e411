"""The stems that mixtures are drawn from. Each kind is made once and then comes from the cache."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from melodysuite.salience.network_layout import STAGES
from training.datasets import frets_on_fire
from training.datasets.corpus import orchestral_music
from training.datasets.pop909 import song_file
from training.datasets.speech import spoken_lines
from training.engine.cache import Cache
from training.models.melody_net import self_labels
from training.models.melody_net.treatments import STUDIO_POOLS
from training.synthesis.clicks import click_tracks
from training.synthesis.ensemble_stems import hymns, pop_ensembles, rwc_bands
from training.synthesis.game_music import game_cuts, game_music
from training.synthesis.made_stems import made_stems, plain_tones, rapped_stems
from training.synthesis.played_stems import guitar_stems, metal_backings, violin_stems
from training.synthesis.rap import rapped_speech
from training.synthesis.real_stems import real_stems
from training.synthesis.stems import Pools

Item = TypeVar("Item")

SEED = 0
DATASETS = (
    "mir1k", "musicdelta", "bach10", "violin", "tonic", "pop909", "rwc", "genre", "beats", "voices", "ssvd",
    "ioacas", "mirqbsh",
)  # fmt: skip
# Of POP909, whose songs from 701 on are for testing.
_BAND_SONGS, _ENSEMBLE_SONGS, VALIDATION_SONGS = range(1, 201), range(101, 671), range(671, 701)
_CHORALES, _TONES, _CLICK_TRACKS = 200, 60, 200
# The few band singers are the only ones with a real rock band of their own, so each counts this often.
_BAND_VOICE_REPEATS = 5


@dataclass(frozen=True)
class Material:
    data: Path
    cache: Cache
    """Its keys name no model: a network that labels is among the arguments."""
    tiny: bool = False
    """Render two of each kind, and do without Debian's recordings."""

    @cached_property
    def labelled(self) -> Pools:
        """Recorded and rendered stems whose pitch is known."""
        real = self.cache(real_stems, self.data, validation=False)
        singers = real["karaoke voice"]
        return joined(
            real,
            self.cache(made_stems, self.data, self.pop_songs(_BAND_SONGS), singers, SEED),
            self.cache(rwc_bands, self.data, singers, SEED, validation=False),
            self.cache(pop_ensembles, self.data, self.pop_songs(_ENSEMBLE_SONGS), SEED),
            self.cache(hymns, slice(0, self._count(_CHORALES)), SEED),
            self.cache(plain_tones, SEED, self._count(_TONES)),
            self.cache(rapped_stems, singers, SEED),
        )

    def pools(self, kinds: Collection[str], first_teacher: Path | None, teachers: Sequence[Path]) -> Pools:
        """`first_teacher` labels the leads that are alone, which is easy, and `teachers` the whole songs."""
        pools = joined(self.labelled)
        if first_teacher:
            pools = joined(pools, self.cache(self_labels.solo_voices, self.data, graphs_in(first_teacher)))
            for name in ("karaoke voice", "band voice", "band instrument"):
                leads = pools.get(name, [])
                marks = self.cache(
                    self_labels.starts_in, leads, graphs_in(first_teacher), sung="voice" in name
                )
                pools[name] = self_labels.with_starts(leads, marks)
        graphs = [graphs_in(teacher) for teacher in teachers]
        if teachers:
            songs = self.cache(self_labels.songs, self.data, [] if self.tiny else orchestral_music())
            pools = joined(
                pools, self_labels.song_pools(songs, self.cache(self_labels.label_songs, songs, graphs))
            )
        if "studio voices" in kinds:
            voices = pools["karaoke voice"] + pools.get("solo voice", [])
            pools |= dict.fromkeys(STUDIO_POOLS, voices + _BAND_VOICE_REPEATS * pools.get("band voice", []))
        if "players" in kinds:
            pools |= self.cache(violin_stems, self.data, validation=False)
        if "clicks" in kinds:
            pools |= self.cache(click_tracks, SEED, self._count(_CLICK_TRACKS))
        return pools if self.tiny else pools | self._from_debian(kinds, graphs)

    def _from_debian(self, kinds: Collection[str], teachers: list[self_labels.Graphs]) -> Pools:
        pools: Pools = {}
        if "players" in kinds:
            pools |= self.cache(guitar_stems, frets_on_fire.solos(validation=False))
            pools |= self.cache(metal_backings, frets_on_fire.riffs())
        if "rap" in kinds:
            pools |= self.cache(rapped_speech, spoken_lines(validation=False), SEED)
        if "game music" in kinds:
            cuts = self.cache(game_cuts, game_music(), validation=False)
            pools |= self_labels.game_pools(cuts, self.cache(self_labels.played_lines, cuts, teachers))
        return pools

    def pop_songs(self, numbers: range) -> list[int]:
        found = [number for number in numbers if song_file(self.data, number).exists()]
        # Only every tenth song brings drums and noise, which every mixer needs.
        return [number for number in found if number % 5 == 0][:2] if self.tiny else found

    def some(self, items: list[Item], most: int) -> list[Item]:
        """Spread evenly over the list."""
        most = 1 if self.tiny else most
        return items[:: max(len(items) // most, 1)][:most]

    def _count(self, usual: int) -> int:
        return 2 if self.tiny else usual


def graphs_in(folder: Path) -> self_labels.Graphs:
    return [folder / stage.file for stage in STAGES]


def joined(*many: Pools) -> Pools:
    pools: Pools = defaultdict(list)
    for some in many:
        for name, stems in some.items():
            pools[name] += stems
    return dict(pools)
