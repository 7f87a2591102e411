"""Synthesised leads and backings."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pretty_midi
from scipy.fft import irfft

from melodysuite.audio import ANALYSIS_RATE
from training.melody_net import bands, singers
from training.melody_net.expression import Line, wander
from training.melody_net.stems import LABEL_SAMPLES, Pools, Stem, through_codec


def made_stems(data: Path, songs: range, donors: list[Stem], seed: int) -> Pools:
    """A few passages from each of these POP909 songs. `donors` lend their vowels and phrasing."""
    pools: Pools = defaultdict(list)
    for number in songs:
        rng = np.random.default_rng([seed, number])
        song = pretty_midi.PrettyMIDI(str(data / "pop909" / f"{number:03}.mid"))
        _add_played(rng, song, pools, with_band=True)
        _add_played(rng, song, pools, with_band=False)
        _add_sung(rng, song, donors[rng.integers(len(donors))], pools)
        donor = donors[rng.integers(len(donors))]
        pools["resynthesised voice"].append(
            _stem(rng, *singers.resynthesise(rng, donor, operatic=number % 2 == 0))
        )
        passage = bands.cut_passage(rng, song, rng.uniform(0.7, 1.5))
        if number % 5 == 0 and passage.line:
            line, _ = passage.line_around(rng.uniform(76, 96))
            pools["whistle"].append(_stem(rng, *singers.whistle(rng, line, bands.FRAMES)))
            line, _ = passage.line_around(rng.uniform(50, 84))
            pools["synthesiser"].append(_stem(rng, *singers.synthesiser(rng, line, bands.FRAMES)))
        if number % 10 == 0:
            pools["drums"].append(_stem(rng, bands.play_drums(rng)))
            pools["noise"].append(_stem(rng, _noise(rng)))
    return dict(pools)


def plain_tones(seed: int, count: int = 60) -> Pools:
    """Scales and long held notes with no expression, which must not be taken for a drone."""
    rng = np.random.default_rng(seed)

    def line(lowest: int, highest: int) -> Line:
        edges = np.linspace(0, bands.FRAMES, rng.choice([2, 3, 6, 12, 25, 40])).astype(int)
        steps = np.cumsum(rng.integers(-4, 5, len(edges)))
        pitches, gap = (
            np.clip(rng.integers(lowest, highest) + steps, lowest, highest),
            rng.choice([0, 0, 5, 15]),
        )
        return [(a, b - gap, pitch) for a, b, pitch in zip(edges, edges[1:], pitches, strict=False)]

    tunes = [line(39, 96) for _ in range(2 * count)]
    # Low held notes are the ones most like mains hum.
    tunes += [[(0, bands.FRAMES, int(pitch))] for pitch in rng.integers(40, 58, count)]
    return {
        "tone": [Stem.of(*singers.synthesiser(rng, tune, bands.FRAMES)) for tune in tunes],
        "plain voice": [
            Stem.of(*singers.plain_voice(rng, line(45, 79), bands.FRAMES)) for _ in range(2 * count)
        ],
    }


def rapped_stems(donors: list[Stem], seed: int) -> Pools:
    rng = np.random.default_rng(seed)
    return {"rapped voice": [_stem(rng, *singers.rap(rng, donor)) for donor in donors[::6]]}


def _add_played(
    rng: np.random.Generator, song: pretty_midi.PrettyMIDI, pools: Pools, *, with_band: bool
) -> None:
    passage = bands.cut_passage(rng, song, np.exp(rng.uniform(np.log(0.5), np.log(1.8))))
    if len(passage.line) < 3:
        return
    samples, hz, shift = bands.play_lead(rng, passage)
    if np.isnan(hz).mean() < 0.5:
        band = _band(rng, passage, shift, pools, orchestra=rng.random() < 0.15) if with_band else None
        pools["rendered instrument"].append(_stem(rng, samples, hz, band))


def _add_sung(rng: np.random.Generator, song: pretty_midi.PrettyMIDI, donor: Stem, pools: Pools) -> None:
    operatic = rng.random() < 0.5
    passage = bands.cut_passage(rng, song, rng.uniform(1.2, 3.5) if operatic else rng.uniform(0.8, 1.8))
    if len(passage.line) < 3:
        return
    line, shift = passage.line_around(rng.uniform(47, 79) if operatic else rng.uniform(48, 74))
    samples, hz = singers.sing(rng, line, bands.FRAMES, donor, operatic=operatic)
    if not operatic and rng.random() < 0.25:
        step = int(rng.choice([-12, -5, -4, -3, 3, 4, 7]))
        harmony, _ = singers.sing(
            rng, [(a, b, p + step) for a, b, p in line], bands.FRAMES, donor, operatic=False
        )
        samples = samples + harmony * samples.std() / harmony.std() * rng.uniform(0.2, 0.5)
    band = _band(rng, passage, shift, pools, orchestra=operatic) if rng.random() < 0.7 else None
    pools["synthetic voice"].append(_stem(rng, samples, hz, band))


def _band(
    rng: np.random.Generator, passage: bands.Passage, shift: int, pools: Pools, *, orchestra: bool
) -> Stem:
    samples, has_counter_melody = bands.play_band(rng, passage, shift, orchestra=orchestra)
    band = _stem(rng, samples)
    band.may_have_lead = has_counter_melody
    pools["rendered backing"].append(band)
    return band


def _stem(
    rng: np.random.Generator, samples: np.ndarray, hz: np.ndarray | None = None, backing: Stem | None = None
) -> Stem:
    if rng.random() < 0.4:
        samples = through_codec(samples, int(rng.integers(14000, 32000)))
    return Stem.of(samples, hz, backing)


def _noise(rng: np.random.Generator) -> np.ndarray:
    """From white to brown, steady or in gusts, sometimes over mains hum."""
    count = bands.SECONDS * ANALYSIS_RATE
    hz = np.fft.rfftfreq(count, 1 / ANALYSIS_RATE)
    noise = irfft(
        (rng.normal(size=len(hz)) + 1j * rng.normal(size=len(hz))) * (hz + 30) ** -rng.uniform(0, 1.1)
    )
    noise *= (
        np.repeat(np.exp(rng.choice([0, 0.8]) * wander(rng, bands.FRAMES, 0.1)), LABEL_SAMPLES) / noise.std()
    )
    phase = 2 * np.pi * rng.choice([50, 60]) * np.arange(count) / ANALYSIS_RATE
    return noise + rng.choice([0, 0, 1]) * sum(rng.random() / k * np.sin(k * phase) for k in range(1, 8))
