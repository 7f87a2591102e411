"""Synthesised leads and backings."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pretty_midi
from scipy.fft import irfft
from scipy.ndimage import gaussian_filter1d
from scipy.signal import istft, stft

from melodysuite.audio import ANALYSIS_RATE
from training.datasets.pop909 import song_file
from training.synthesis import bands, singers
from training.synthesis.expression import Line, wander
from training.synthesis.passages import FRAMES, SECONDS, Passage, cut_passage, onsets_of
from training.synthesis.stems import LABEL_SAMPLES, Labels, Pools, Stem, singing_around, through_codec


def made_stems(data: Path, songs: list[int], donors: list[Stem], seed: int) -> Pools:
    """A few passages from each of these POP909 songs. `donors` lend their vowels and phrasing."""
    pools: Pools = defaultdict(list)
    for number in songs:
        rng = np.random.default_rng([seed, number])
        song = pretty_midi.PrettyMIDI(str(song_file(data, number)))
        _add_played(rng, song, pools)
        _add_sung(rng, song, donors[rng.integers(len(donors))], pools)
        donor = donors[rng.integers(len(donors))]
        pools["resynthesised voice"].append(
            coded_stem(rng, *singers.resynthesise(rng, donor, operatic=number % 2 == 0))
        )
        passage = cut_passage(rng, song, rng.uniform(0.7, 1.5))
        if number % 5 == 0 and passage.line:
            line, _ = passage.line_around(rng.uniform(76, 96))
            pools["whistle"].append(
                coded_stem(rng, *singers.whistle(rng, line, FRAMES), onsets=onsets_of(line))
            )
            line, _ = passage.line_around(rng.uniform(50, 84))
            pools["synthesiser"].append(
                coded_stem(rng, *singers.synthesiser(rng, line, FRAMES), onsets=onsets_of(line))
            )
        if number % 2 == 0 and passage.line:
            register = "low" if number % 4 else "high"
            samples, labels, _ = bands.play_lead(rng, passage.line, register=register)
            if np.isnan(labels.hz).mean() < 0.5:
                pools[f"{register} instrument"].append(
                    coded_stem(rng, samples, labels.hz, onsets=labels.onsets)
                )
        if number % 4 == 0:
            pools["whisper"].append(_whisper(rng, donor))
        if number % 10 == 0:
            pools["drums"].append(coded_stem(rng, metronome(rng)))
            pools["drums"].append(coded_stem(rng, bands.play_drums(rng)))
            pools["noise"].append(coded_stem(rng, room_noise(rng)))
    return dict(pools)


def plain_tones(seed: int, count: int = 60) -> Pools:
    """Scales and long held notes with no expression, which must not be taken for a drone."""
    rng = np.random.default_rng(seed)

    def line(lowest: int, highest: int) -> Line:
        edges = np.linspace(0, FRAMES, rng.choice([2, 3, 6, 12, 25, 40])).astype(int)
        steps = np.cumsum(rng.integers(-4, 5, len(edges)))
        pitches, gap = (
            np.clip(rng.integers(lowest, highest) + steps, lowest, highest),
            rng.choice([0, 0, 5, 15]),
        )
        return [(a, b - gap, pitch) for a, b, pitch in zip(edges, edges[1:], pitches, strict=False)]

    tunes = [line(22, 108) for _ in range(2 * count)]
    # Low held notes are the ones most like mains hum.
    tunes += [[(0, FRAMES, int(pitch))] for pitch in rng.integers(40, 58, count)]
    sung = [line(36, 79) for _ in range(2 * count)]
    return {
        "tone": [Stem.of(*singers.synthesiser(rng, tune, FRAMES)) for tune in tunes],
        "plain voice": [Stem.of(*singers.plain_voice(rng, tune, FRAMES)) for tune in sung],
    }


def rapped_stems(donors: list[Stem], seed: int) -> Pools:
    rng = np.random.default_rng(seed)
    return {"rapped voice": [coded_stem(rng, *singers.rap(rng, donor)) for donor in donors[::6]]}


def _add_played(rng: np.random.Generator, song: pretty_midi.PrettyMIDI, pools: Pools) -> None:
    passage = cut_passage(rng, song, np.exp(rng.uniform(np.log(0.4), np.log(1.8))))
    if len(passage.line) < 3:
        return
    samples, labels, shift = bands.play_lead(rng, passage.line)
    if np.isnan(labels.hz).mean() < 0.5:
        band = _band(rng, passage, shift, pools, orchestra=rng.random() < 0.15)
        pools["rendered instrument"].append(coded_stem(rng, samples, labels.hz, band, onsets=labels.onsets))


def _add_sung(rng: np.random.Generator, song: pretty_midi.PrettyMIDI, donor: Stem, pools: Pools) -> None:
    operatic = rng.random() < 0.5
    passage = cut_passage(rng, song, rng.uniform(1.2, 3.5) if operatic else rng.uniform(0.8, 1.8))
    if len(passage.line) < 3:
        return
    line, shift = passage.line_around(rng.uniform(42, 79) if operatic else rng.uniform(42, 74))
    samples, hz = singers.sing(rng, line, FRAMES, donor, operatic=operatic)
    if not operatic and rng.random() < 0.25:
        step = int(rng.choice([-12, -5, -4, -3, 3, 4, 7]))
        harmony, _ = singers.sing(rng, [(a, b, p + step) for a, b, p in line], FRAMES, donor, operatic=False)
        samples = samples + harmony * samples.std() / harmony.std() * rng.uniform(0.2, 0.5)
    band = _band(rng, passage, shift, pools, orchestra=operatic) if operatic else None
    pools["synthetic voice"].append(coded_stem(rng, samples, hz, band, onsets=onsets_of(line)))


def _band(rng: np.random.Generator, passage: Passage, shift: int, pools: Pools, *, orchestra: bool) -> Stem:
    samples, bass, has_counter_melody = bands.play_band(rng, passage, shift, orchestra=orchestra)
    band = coded_stem(rng, samples, bass=bass)
    band.may_have_lead = has_counter_melody
    pools["rendered backing"].append(band)
    return band


def coded_stem(
    rng: np.random.Generator,
    samples: np.ndarray,
    hz: np.ndarray | None = None,
    backing: Stem | None = None,
    *,
    onsets: np.ndarray | None = None,
    bass: Labels | None = None,
) -> Stem:
    """A stem that has now and then been through a codec."""
    if rng.random() < 0.3:
        samples = through_codec(samples, int(rng.integers(14000, 32000)))
    return Stem.of(samples, hz, backing, onsets=onsets, bass=bass)


def _whisper(rng: np.random.Generator, donor: Stem) -> Stem:
    """Singing with no pitch: a real voice's formants on noise."""
    assert donor.hz is not None
    _, _, spectra = stft(donor.samples.astype(np.float32), nperseg=256, noverlap=192)
    formants = np.sqrt(gaussian_filter1d(np.abs(spectra) ** 2, 3, axis=0))
    brighter = np.linspace(0.05, 1, len(formants))[:, None] ** rng.uniform(0.5, 1.2)
    _, samples = istft(formants * brighter * np.exp(2j * np.pi * rng.random(formants.shape)), noverlap=192)
    stem = coded_stem(rng, samples[: len(donor.samples)], np.zeros_like(donor.hz))
    stem.singing = singing_around(donor.hz)
    return stem


def metronome(rng: np.random.Generator) -> np.ndarray:
    times = np.arange(SECONDS * ANALYSIS_RATE) / ANALYSIS_RATE
    age, tone = times % rng.uniform(0.2, 0.9), rng.random()
    click = tone * np.sin(2 * np.pi * rng.uniform(600, 3000) * age) + (1 - tone) * rng.normal(size=len(age))
    return click * np.exp(-age / rng.uniform(0.002, 0.02))


def room_noise(rng: np.random.Generator) -> np.ndarray:
    """From white to brown, steady or in gusts, sometimes over mains hum."""
    count = SECONDS * ANALYSIS_RATE
    hz = np.fft.rfftfreq(count, 1 / ANALYSIS_RATE)
    noise = irfft(
        (rng.normal(size=len(hz)) + 1j * rng.normal(size=len(hz))) * (hz + 30) ** -rng.uniform(0, 1.1)
    )
    noise *= np.repeat(np.exp(rng.choice([0, 0.8]) * wander(rng, FRAMES, 0.1)), LABEL_SAMPLES) / noise.std()
    phase = 2 * np.pi * rng.choice([50, 60]) * np.arange(count) / ANALYSIS_RATE
    return noise + rng.choice([0, 0, 1]) * sum(rng.random() / k * np.sin(k * phase) for k in range(1, 8))
