"""Unlabelled recordings, labelled by the network so far. Where it is unsure, the label is left open."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.melody import Melody, true_runs
from melodysuite.methods import Settings, bass, learned
from melodysuite.recording import Recording
from melodysuite.salience.network import hear
from melodysuite.units import hz_to_midi
from training.datasets.corpus import read_index
from training.synthesis.game_music import cuts_of
from training.synthesis.real_stems import sight_singing
from training.synthesis.stems import LABEL_HOP, Labels, Pools, Stem, read_samples, singing_around
from training.synthesis.syllables import syllable_track, vowel_starts

Graphs = Sequence[Path]
"""The files of one network. A cache knows them by their contents."""
Starts = tuple[np.ndarray, np.ndarray | None]
"""As `Stem.onsets` and `Stem.syllables`."""

_SURE_CONTOUR, _SURE_REST = 0.55, 0.15
# Shares of a clip's frames.
_ENOUGH_MELODY, _NO_SINGER, _NO_DOUBT_OF_IT = 0.2, 0.05, 0.2
# A line that two teachers both follow needs less probability: in each frame, and on the mean.
_AGREED_FRAME, _AGREED_CONTOUR, _SHORTEST_AGREED_FRAMES = 0.2, 0.42, 8
_CUTS_OF_A_PIECE = 4
_LIKELY_ONSET, _SHORTEST_NOTE_FRAMES = 0.3, 8


@dataclass
class SongLabels:
    sung: np.ndarray
    led: np.ndarray
    bass: np.ndarray | None = None


def songs(data: Path, orchestral: list[Path]) -> list[Stem]:
    """Produced music. Its genre labels are not read."""
    files = [data / "genre" / row["audio"] for row in read_index(data, "genre")]
    beats = read_index(data, "beats", split="train")
    files += [data / "beats" / row["audio"] for row in beats if row["source"] != "gtzan"]
    cuts = [cut for piece in orchestral for cut in cuts_of(piece, _CUTS_OF_A_PIECE)]
    return [Stem.of(read_samples(path)) for path in files] + cuts


def solo_voices(data: Path, teacher: Graphs) -> Pools:
    """Unaccompanied singing and humming, with model-labelled pitch. Only the sight-singing has true notes."""
    sung = [Stem.of(read_samples(data / "voices" / row["audio"])) for row in read_index(data, "voices")]
    hummed = [
        Stem.of(read_samples(data / name / row["query"]))
        for name in ("ioacas", "mirqbsh")
        for row in read_index(data, name, split="train")[::3]
    ]
    pools = {"solo voice": sung + sight_singing(data, validation=False), "humming voice": hummed}
    for stem in pools["solo voice"] + hummed:
        melody = _lead(stem, teacher)
        stem.hz = _sure_labels(melody)
        if stem.onsets is None:
            stem.onsets, stem.syllables = _starts(stem, melody, sung=True)
    return pools


def starts_in(leads: list[Stem], teacher: Graphs, *, sung: bool) -> list[Starts]:
    """What is plain in leads that are alone, for the network to find in mixtures."""
    return [_starts(lead, _lead(lead, teacher), sung=sung) for lead in leads]


def with_starts(leads: list[Stem], starts: list[Starts]) -> list[Stem]:
    return [
        replace(lead, onsets=onsets, syllables=syllables)
        for lead, (onsets, syllables) in zip(leads, starts, strict=True)
    ]


def _starts(stem: Stem, melody: Melody, *, sung: bool) -> Starts:
    """A sure syllable starts a note too, even on a repeated pitch, where the teacher often misses it."""
    assert melody.onsets is not None and stem.hz is not None
    likely = melody.onsets * maximum_filter1d(melody.voiced, _SHORTEST_NOTE_FRAMES)
    notes, _ = find_peaks(likely, height=_LIKELY_ONSET, distance=_SHORTEST_NOTE_FRAMES)
    if not sung:
        return notes * LABEL_HOP, None
    sure, doubtful = vowel_starts(stem.samples, stem.hz)
    missed = sure[np.abs(sure[:, None] - notes).min(axis=1, initial=len(likely)) > _SHORTEST_NOTE_FRAMES]
    # A note with no rise in level is a slur, or a syllable with a soft consonant.
    track = syllable_track(len(stem.hz), sure, np.append(doubtful, notes))
    return np.sort(np.append(notes, missed)) * LABEL_HOP, track


def label_songs(stems: list[Stem], teachers: Sequence[Graphs]) -> list[SongLabels]:
    """The last teacher labels all. The one before it is asked too, where nobody sings."""
    labels = []
    for stem in stems:
        audio = _audio(stem)
        listen = cache(partial(hear, audio, weights=teachers[-1][0].parent))
        sung, led, low = (
            learned.extract(audio, settings, listen)
            for settings in (Settings("voice"), Settings(solo=True), Settings("bass"))
        )
        voice = _sure_labels(sung)
        lead = _played_line(stem, led, teachers[:-1] if np.mean(voice > 0) <= _ENOUGH_MELODY else ())
        labels.append(SongLabels(voice, lead, _agreed_bass(low, bass.bass_line(audio))))
    return labels


def played_lines(stems: list[Stem], teachers: Sequence[Graphs]) -> list[np.ndarray]:
    return [_played_line(stem, _lead(stem, teachers[-1]), teachers[:-1]) for stem in stems]


def _played_line(stem: Stem, led: Melody, earlier: Sequence[Graphs]) -> np.ndarray:
    sure = _sure_labels(led)
    if not earlier:
        return sure
    agreed = _agreed_lead(led, _lead(stem, earlier[-1]))
    return np.where(agreed > 0, agreed, sure)


def _agreed_lead(one: Melody, other: Melody) -> np.ndarray:
    """A network is less sure of real players than of rendered ones, and would stay so on its sure labels."""
    belief = np.maximum(one.confidence, other.confidence)
    together = np.abs(hz_to_midi(one.guess_hz) - hz_to_midi(other.guess_hz)) < 0.5
    hz = np.zeros_like(one.guess_hz)
    for start, stop in true_runs(together & (belief > _AGREED_FRAME)).tolist():
        if stop - start >= _SHORTEST_AGREED_FRAMES and belief[start:stop].mean() > _AGREED_CONTOUR:
            hz[start:stop] = one.guess_hz[start:stop]
    return hz


def _agreed_bass(network: Melody, summed: Melody) -> np.ndarray:
    """The network's bass is taught on rendered sound, so it counts only where harmonic summation agrees."""
    apart = np.abs(hz_to_midi(network.guess_hz) - hz_to_midi(summed.hz_at(network.times)))
    return np.where(apart < 0.5, network.guess_hz, np.nan).astype(np.float32)


def song_pools(stems: list[Stem], labels: list[SongLabels]) -> Pools:
    pools: Pools = defaultdict(list)
    for stem, found in zip(stems, labels, strict=True):
        sung_share, bass = np.mean(found.sung > 0), None if found.bass is None else Labels(found.bass)
        if sung_share > _ENOUGH_MELODY:
            # What leads here, and is not surely the voice, may still be the voice.
            hz = np.where((found.sung == 0) & (found.led > 0), np.nan, found.sung)
            pools["sung song"].append(Stem(stem.samples, hz, singing=singing_around(hz), bass=bass))
            continue
        played = sung_share < _NO_SINGER and np.mean(found.sung != 0) < _NO_DOUBT_OF_IT
        if played:
            pools["instrumental"].append(Stem(stem.samples, may_have_lead=True, bass=bass))
        if np.mean(found.led > 0) > _ENOUGH_MELODY:
            # A tune that was missed must not be learned as a rest.
            hz = np.where(found.led > 0, found.led, np.nan)
            pools["played song" if played else "doubtful song"].append(Stem(stem.samples, hz, bass=bass))
    return dict(pools)


def game_pools(stems: list[Stem], lines: list[np.ndarray]) -> Pools:
    """Nobody sings in these, whatever the teacher took their lead for."""
    return {
        "game backing": [Stem(stem.samples, may_have_lead=True) for stem in stems],
        "game song": [
            Stem(stem.samples, np.where(hz > 0, hz, np.nan))
            for stem, hz in zip(stems, lines, strict=True)
            if np.mean(hz > 0) > _ENOUGH_MELODY
        ],
    }


def _audio(stem: Stem) -> Audio:
    return Recording(stem.samples, sample_rate=ANALYSIS_RATE).audio


def _lead(stem: Stem, teacher: Graphs) -> Melody:
    audio = _audio(stem)
    return learned.extract(audio, Settings(solo=True), partial(hear, audio, weights=teacher[0].parent))


def _sure_labels(melody: Melody) -> np.ndarray:
    doubtful = maximum_filter1d(melody.confidence, 3) > _SURE_REST
    hz = np.where(doubtful | melody.voiced, np.nan, 0).astype(np.float32)
    for contour in melody.contours:
        if contour.salience.mean() > _SURE_CONTOUR:
            hz[contour.frames] = contour.hz
    return hz
