"""Voices with their pitch and their speech sounds, and backings to mix them with."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.notes.features import pitch_line
from melodysuite.apps.transcription.words.speech.model import speech_model
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.audio.decode import load_audio
from melodysuite.recording import Recording
from melodysuite.spectrum import log_spectra
from melodysuite.spectrum.log_spectra import HOP_SAMPLES
from training.datasets.corpus import read_index
from training.models.speech_sounds.teacher import is_silent, taught

# Their backings are also those of test clips.
_SHARED_WITH_TEST = ("stool_3_", "Kenshin_5_", "leon_2_", "fdps_5_")
_HELD_OUT = ("mir1k/bug/", "mir1k/tammy/", "musicdelta/punk", "musicdelta/rockabilly")


class Voices(NamedTuple):
    """Clips end to end, each at the same level."""

    samples: np.ndarray
    pitch: np.ndarray
    """MIDI numbers, for each frame."""
    sounds: np.ndarray
    """Probabilities, shape (frames, SOUNDS)."""
    kinds: np.ndarray
    """For each frame: "spoken", "held out", or the name of its data set."""


def files_of(data: Path, column: str, clips_per_singer: int) -> list[str]:
    """`column` is "lead" or "backing"."""
    rows = read_index(data, "musicdelta")
    files = [
        f"musicdelta/{row[column]}" for row in rows if column == "backing" or "singer" in row["lead_source"]
    ]
    if column == "lead":
        files += [f"voices/{row['audio']}" for row in read_index(data, "voices")]
    rows = [row for row in read_index(data, "mir1k", split="train") if not _is_shared(row["lead"])]
    for _, same_singer in groupby(rows, key=lambda row: row["singer"]):
        clips = [f"mir1k/{row[column]}" for row in same_singer]
        files += [clips[at] for at in np.unique(np.linspace(0, len(clips) - 1, clips_per_singer).astype(int))]
    return files


def levelled(path: Path) -> np.ndarray:
    samples = np.asarray(load_audio(path).samples)
    samples = np.pad(samples, (0, -len(samples) % HOP_SAMPLES))
    return (samples * 0.1 / (samples.std() + 1e-9)).astype(np.float16)


def backings(data: Path, clips_per_singer: int, *, held_out: bool) -> list[np.ndarray]:
    """Those of each data set, end to end."""
    files = [
        f for f in files_of(data, "backing", clips_per_singer) if not f.startswith(_HELD_OUT) or held_out
    ]
    files = [file for file in files if file.startswith(_HELD_OUT) == held_out] or files
    return [
        np.concatenate([levelled(data / file) for file in same]) for _, same in groupby(files, key=_set_of)
    ]


def labelled_voices(
    data: Path,
    clips_per_singer: int,
    spoken: Sequence[tuple[np.ndarray, np.ndarray]],
    teacher: str,
    *,
    anew: bool,
) -> Voices:
    files = files_of(data, "lead", clips_per_singer)
    speech = np.concatenate([samples for samples, _ in spoken]).astype(np.float16)
    clips = [speech, *(levelled(data / file) for file in files)]
    sounds = [
        Audio(np.concatenate(part).astype(np.float32), ANALYSIS_RATE) for part in (clips[:1], clips[1:])
    ]
    features = np.vstack([_features_of(audio, teacher) for audio in sounds])
    labels = taught(
        features, np.concatenate([names for _, names in spoken]), np.concatenate([*map(is_silent, clips)])
    )
    kinds = ["spoken", *("held out" if file.startswith(_HELD_OUT) else _set_of(file) for file in files)]
    return Voices(
        np.concatenate(clips),
        np.concatenate([_pitch_of(audio, anew) for audio in sounds]),
        labels.astype(np.float16),
        np.repeat(kinds, [len(clip) // HOP_SAMPLES for clip in clips]),
    )


def _features_of(audio: Audio, teacher: str) -> np.ndarray:
    """With no teacher, plain spectra stand in. They teach badly, but need no download."""
    if teacher:
        return speech_model(teacher).hear(audio).features
    return log_spectra.spectra(audio, 0, log_spectra.local_power(audio))[0]


def _pitch_of(audio: Audio, anew: bool) -> np.ndarray:
    frames = len(audio.samples) // HOP_SAMPLES
    melody = (
        Recording(audio).melody(method="melodia", solo=True)
        if anew
        else Recording(audio).melody(lead="voice")
    )
    return pitch_line(melody, 2 * frames)[0][::2].astype(np.float32)


def _is_shared(file: str) -> bool:
    return Path(file).name.startswith(_SHARED_WITH_TEST)


def _set_of(file: str) -> str:
    return file.split("/")[0]
