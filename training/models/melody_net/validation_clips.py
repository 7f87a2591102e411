"""Singers, players and songs that are not trained on, in groups that each ask one question."""

from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path

import numpy as np

from melodysuite.audio import ANALYSIS_RATE, Audio
from training.datasets import frets_on_fire
from training.datasets.speech import spoken_lines
from training.models.melody_net.material import SEED, VALIDATION_SONGS, Material
from training.synthesis import rap
from training.synthesis.ensemble_stems import pop_ensembles
from training.synthesis.game_music import game_cuts, game_music
from training.synthesis.made_stems import metronome
from training.synthesis.periodicity import clear_pitch
from training.synthesis.played_stems import guitar_stems, violin_stems
from training.synthesis.real_stems import real_stems, sight_singing, with_pauses
from training.synthesis.stems import LABEL_SAMPLES, Stem
from training.synthesis.studio import held_out
from training.synthesis.syllables import vowel_starts

_MOST_SINGERS, _MOST_FOR_EFFECTS, _MOST_OTHERS = 48, 12, 16
_EFFECT_FRAMES = 2000


@dataclass(frozen=True, eq=False)
class Clip:
    group: str
    mix: Stem
    """With the labels of its lead."""
    sung: bool
    accompanied: bool = True
    lead: str = "auto"

    @property
    def audio(self) -> Audio:
        return Audio(self.mix.samples / np.float32(2**15), ANALYSIS_RATE)


def mixed(lead: Stem, backing: Stem | None, decibels: float) -> Stem:
    """The lead at `decibels` over the backing, by their energy."""
    assert backing is not None
    front = lead.samples.astype(np.float32)
    back = np.resize(backing.samples, len(front)).astype(np.float32)
    samples = front / front.std() * np.float32(10 ** (decibels / 20)) + back / back.std()
    return replace(lead, samples=Stem.of(samples).samples, backing=None)


def validation_clips(material: Material) -> list[Clip]:
    data, cache, some = material.data, material.cache, material.some
    real = cache(real_stems, data, validation=True)
    singers, band_singers = real.get("karaoke voice", []), real.get("band voice", [])
    bands = [lead.backing for lead in band_singers + real.get("band instrument", []) + some(singers, 4)]
    clips = [
        Clip(f"{name} {decibels} dB", mixed(lead, lead.backing, decibels), sung=True)
        for name, leads in (
            ("karaoke singers", some(singers, _MOST_SINGERS)),
            ("band singers", band_singers),
        )
        for decibels in (0, -5)
        for lead in leads
    ]
    clips += cache(with_effects, some(singers, _MOST_FOR_EFFECTS) + band_singers)
    violins = some(cache(violin_stems, data, validation=True)["real violin"], _MOST_OTHERS)
    clips += _played("violin in a band", [with_pauses(*pair) for pair in zip(violins, cycle(bands))], 0)
    clips += _played("chorale part in a band", some(real.get("player in a band", []), _MOST_OTHERS), -3)
    clips += _played("chorale", real.get("chorale instrument", []), -4)
    clips += _played("band guitar", real.get("band instrument", []), 0)
    clips += _with_clicks(violins[::2], sung=False) + _with_clicks(some(singers, _MOST_OTHERS), sung=True)
    clips += [
        Clip("sight-singing", mixed(voice, band, 0), sung=True)
        for voice, band in zip(cache(_sight_singing, data), cycle(bands))
    ]
    clips += [Clip("drones", _without_a_lead(drone.part(0, 1000)), sung=False) for drone in real["drone"]]
    sections = cache(pop_ensembles, data, material.pop_songs(VALIDATION_SONGS), SEED).get("section", [])
    clips += _played("rendered ensembles", sections, -3)
    clips += [
        Clip("rendered bass", replace(mixed(tune, tune.backing, -3), hz=bass.hz), sung=False, lead="bass")
        for tune in sections
        if tune.backing and (bass := tune.backing.bass)
    ]
    return clips if material.tiny else clips + _from_debian(material, bands)


def _from_debian(material: Material, bands: list[Stem | None]) -> list[Clip]:
    guitars = material.cache(guitar_stems, frets_on_fire.solos(validation=True))["real guitar"]
    clips = _played("guitar in its band", guitars, -3)
    clips += _played("guitar in a band", [with_pauses(*pair) for pair in zip(guitars, cycle(bands))], 0)
    games = material.cache(game_cuts, game_music(), validation=True)
    clips += [Clip("game music", cut, sung=False) for cut in games]
    raps = material.cache(_rapped, material.some(spoken_lines(validation=True), _MOST_OTHERS))
    backings = cycle(backing for pair in zip(bands, games[::4], strict=False) for backing in pair)
    return clips + [
        Clip("rap", mixed(voice, band, -3), sung=True) for voice, band in zip(raps, backings, strict=False)
    ]


def _played(group: str, leads: list[Stem], decibels: float) -> list[Clip]:
    return [Clip(group, mixed(lead, lead.backing, decibels), sung=False) for lead in leads]


def _without_a_lead(stem: Stem) -> Stem:
    return replace(stem, hz=np.zeros(len(stem.samples) // LABEL_SAMPLES + 1))


def with_effects(voices: list[Stem]) -> list[Clip]:
    return [
        Clip(name, mixed(effect(voice.part(0, _EFFECT_FRAMES)), voice.backing, 0), sung=True)
        for name, effect in held_out.EFFECTS.items()
        for voice in voices
    ]


def _with_clicks(leads: list[Stem], *, sung: bool) -> list[Clip]:
    """Each lead alone, and beside a metronome whose peak is its own."""
    clips, who = [], "singer" if sung else "violin"
    for seed, lead in enumerate(leads):
        clicks = np.resize(metronome(np.random.default_rng(seed)), len(lead.samples))
        both = Stem.of(lead.samples + clicks * np.abs(lead.samples).max() / np.abs(clicks).max(), lead.hz)
        clips += [Clip(f"{who} alone", lead, sung, False), Clip(f"{who} with clicks", both, sung, False)]
    return clips


def _sight_singing(data: Path) -> list[Stem]:
    voices = sight_singing(data, validation=True)
    for voice in voices:
        voice.hz = clear_pitch(voice.samples, (70, 900), least_strength=0.6, silence_db=-35)
    return voices


def _rapped(parts: list[list[Path]]) -> list[Stem]:
    raps, rng = [], np.random.default_rng(SEED)
    for lines in parts:
        if (speech := rap.spoken(rng, lines)) and speech.hz is not None:
            syllables, _ = vowel_starts(speech.samples, speech.hz)
            raps.append(held_out.retimed(speech, *rap.on_a_beat(rng, syllables, len(speech.hz))))
    return raps
