"""Unlabelled recordings, labelled by the network so far. Where it is unsure, the label is left open."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d

from melodysuite.apps.transcription import transcribe
from melodysuite.audio import ANALYSIS_RATE
from melodysuite.melody import Melody, true_runs
from melodysuite.methods import Settings, bass, learned
from melodysuite.recording import Recording
from melodysuite.salience.network import hear
from melodysuite.units import hz_to_midi
from training.datasets.corpus import orchestral_music, read_index
from training.synthesis.stems import Labels, Pools, Stem, read_onsets, read_samples, singing_around

_SURE_CONTOUR, _SURE_REST = 0.55, 0.15
# Shares of a clip's frames.
_ENOUGH_MELODY, _NO_SINGER, _NO_DOUBT_OF_IT = 0.2, 0.05, 0.2
# A line that two teachers both follow needs less probability: in each frame, and on the mean.
_AGREED_FRAME, _AGREED_CONTOUR, _SHORTEST_AGREED_FRAMES = 0.2, 0.42, 8
_CUT_SECONDS, _CUTS_OF_A_PIECE = 24, 4


@dataclass
class SongLabels:
    sung: np.ndarray
    led: np.ndarray
    bass: np.ndarray | None = None


def songs(data: Path) -> list[Stem]:
    """Produced music. Its genre labels are not read."""
    files = [data / "genre" / row["audio"] for row in read_index(data, "genre")]
    beats = read_index(data, "beats", split="train")
    files += [data / "beats" / row["audio"] for row in beats if row["source"] != "gtzan"]
    return [Stem.of(read_samples(path)) for path in files] + _orchestral_cuts()


def _orchestral_cuts() -> list[Stem]:
    size, cuts = _CUT_SECONDS * ANALYSIS_RATE, []
    for piece in orchestral_music():
        samples = Recording(
            piece, start=_CUT_SECONDS, end=(_CUTS_OF_A_PIECE + 1) * _CUT_SECONDS
        ).audio.samples
        cuts += [Stem.of(samples[stop - size : stop]) for stop in range(size, len(samples) + 1, size)]
    return cuts


def solo_voices(data: Path) -> Pools:
    """Unaccompanied singing and humming, with model-labelled pitch. Only the sight-singing has true notes."""
    sung: list[tuple[Path, np.ndarray | None]] = [
        (data / "voices" / row["audio"], None) for row in read_index(data, "voices")
    ]
    sung += [
        (data / "ssvd" / row["audio"], read_onsets(data / "ssvd" / row["notes"]))
        for row in read_index(data, "ssvd", split="train")
    ]
    hummed = [
        (data / name / row["query"], None)
        for name in ("ioacas", "mirqbsh")
        for row in read_index(data, name, split="train")[::3]
    ]
    pools: Pools = defaultdict(list)
    for pool, files in (("solo voice", sung), ("humming voice", hummed)):
        for path, onsets in files:
            stem = Stem.of(read_samples(path))
            recording = _recording(stem)
            stem.hz = _sure_labels(recording.melody(solo=True))
            stem.onsets = _note_starts(recording) if onsets is None else onsets
            pools[pool].append(stem)
    return dict(pools)


def note_starts(stems: list[Stem]) -> list[np.ndarray]:
    """What transcription finds in leads that are alone, for the network to find in mixtures."""
    return [_note_starts(_recording(stem)) for stem in stems]


def label_songs(stems: list[Stem], teachers: Sequence[Path]) -> list[SongLabels]:
    """The last teacher labels all. The one before it is asked too, where nobody sings."""
    labels = []
    for stem in stems:
        audio = _recording(stem).audio
        listen = cache(partial(hear, audio, weights=teachers[-1]))
        sung, led, low = (
            learned.extract(audio, settings, listen)
            for settings in (Settings("voice"), Settings(solo=True), Settings("bass"))
        )
        found = SongLabels(_sure_labels(sung), _sure_labels(led), _agreed_bass(low, bass.bass_line(audio)))
        if len(teachers) > 1 and np.mean(found.sung > 0) <= _ENOUGH_MELODY:
            earlier = learned.extract(audio, Settings(solo=True), partial(hear, audio, weights=teachers[-2]))
            agreed = _agreed_lead(led, earlier)
            found.led = np.where(agreed > 0, agreed, found.led)
        labels.append(found)
    return labels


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


def _recording(stem: Stem) -> Recording:
    return Recording(stem.samples, sample_rate=ANALYSIS_RATE)


def _note_starts(recording: Recording) -> np.ndarray:
    return np.array([note.onset for note in transcribe(recording, solo=True, melody_model=False).notes])


def _sure_labels(melody: Melody) -> np.ndarray:
    doubtful = maximum_filter1d(melody.confidence, 3) > _SURE_REST
    hz = np.where(doubtful | melody.voiced, np.nan, 0).astype(np.float32)
    for contour in melody.contours:
        if contour.salience.mean() > _SURE_CONTOUR:
            hz[contour.frames] = contour.hz
    return hz
