"""Note F-measures on singers and a chorale that the note network is not trained on."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.notes.evidence import note_evidence
from melodysuite.apps.transcription.notes.features import Frames, describe_frames
from melodysuite.apps.transcription.notes.segmentation import segment
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.audio.decode import load_audio
from melodysuite.evaluation.measures import score_notes
from melodysuite.formats.note_files import read_notes
from melodysuite.notes import Note
from melodysuite.recording import Recording
from training.datasets.corpus import read_index
from training.models.note_network.examples import VALIDATION_STEP
from training.synthesis.parts import mix_at
from training.synthesis.real_stems import VALIDATION_CHORALES


class Clip(NamedTuple):
    frames: Frames
    notes: Sequence[Note]
    accompanied: bool


def validation_clips(data: Path) -> dict[str, list[Clip]]:
    sung = read_index(data, "ssvd", split="train")[::VALIDATION_STEP]
    played = [row for row in read_index(data, "bach10") if row["piece"] in VALIDATION_CHORALES]
    bands = [data / "musicdelta" / row["backing"] for row in read_index(data, "musicdelta")]
    return {
        "sight-singing": [_clip(data / "ssvd", row) for row in sung],
        "sight-singing over a band": [
            _clip(data / "ssvd", row, band) for row, band in zip(sung, bands, strict=False)
        ],
        "chorale parts": [_clip(data / "bach10", row) for row in played],
    }


def note_scores(clips: Mapping[str, Sequence[Clip]], graph: Path | None = None) -> dict[str, float]:
    """Of the network in `graph`, or else the one in use, before any later stage corrects its notes."""

    def f_measure(clip: Clip) -> float:
        heard = segment(clip.frames, note_evidence(clip.frames.features, graph), accompanied=clip.accompanied)
        return score_notes(clip.notes, heard.notes)["f_measure"]

    return {f"note F, {name}": float(np.mean(list(map(f_measure, own)))) for name, own in clips.items()}


def _clip(folder: Path, row: dict[str, str], backing: Path | None = None) -> Clip:
    samples = load_audio(folder / row["audio"]).samples
    if backing:
        samples = mix_at(samples, np.resize(load_audio(backing).samples, len(samples)), 0)
    audio = Audio(samples, ANALYSIS_RATE)
    frames = describe_frames(Recording(audio).melody(), audio)
    return Clip(frames, read_notes(folder / row["notes"]), accompanied=backing is not None)
