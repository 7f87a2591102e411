"""Note F-measures, beside Essentia's and Basic Pitch's: python -m benchmarks.transcription_notes DATA

Onsets count within 50 ms and pitch within 50 cents; in `karaoke`, within 100 ms and in any octave.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription import transcribe
from melodysuite.audio.decode import load_audio
from melodysuite.audio.synthesis import write_wav
from melodysuite.evaluation.measures import score_notes
from melodysuite.formats.note_files import read_notes
from melodysuite.formats.tables import read_table
from melodysuite.notes import Note
from melodysuite.units import midi_to_hz
from training.datasets.corpus import read_index
from training.engine.analysis_cache import DEFAULT_CACHE, CachedSound

SETS = ("ssvd", "vocadito", "violin", "all-violin", "karaoke")
_ESSENTIA_RATE, _ESSENTIA_HOP = 44100, 128


@dataclass(frozen=True)
class Clip:
    audio: str
    labellings: tuple[str, ...]


def clips(data: Path, name: str) -> list[Clip]:
    if name == "vocadito":
        return [Clip("vocadito/1.flac", ("vocadito/1.notes-1.csv", "vocadito/1.notes-2.csv"))]
    folder = "bach10" if "violin" in name else name
    rows = read_index(data, folder, split="test" if name == "ssvd" else None)
    if "violin" in name:
        # The melody network was trained on the first four pieces.
        rows = [row for row in rows if row["instrument"] == "violin"][4 * (name == "violin") :]
    return [Clip(f"{folder}/{row['audio']}", (f"{folder}/{row['notes']}",)) for row in rows]


def ours(sound: CachedSound, *, written: bool = False, rescored: bool = True) -> Sequence[Note]:
    notes = transcribe(sound.recording(), melody_model=rescored).notes
    return [replace(note, hz=float(midi_to_hz(note.midi))) for note in notes] if written else notes


def essentia(path: Path, *, mixed: bool) -> list[Note]:
    """PitchContourSegmentation on the pitch from its Melodia, all with default settings."""
    from essentia import standard

    samples = load_audio(path, sample_rate=_ESSENTIA_RATE).samples
    melodia = standard.PredominantPitchMelodia if mixed else standard.PitchMelodia
    hz, _ = melodia(hopSize=_ESSENTIA_HOP)(standard.EqualLoudness()(samples))
    found = zip(*standard.PitchContourSegmentation(hopSize=_ESSENTIA_HOP)(hz, samples), strict=True)
    return [
        Note(at, at + length, float(midi_to_hz(midi)), int(midi)) for at, length, midi in found if length > 0
    ]


def basic_pitch(command: Path, paths: Sequence[Path]) -> list[list[Note]]:
    """By its own command, from its own environment, with default settings."""
    with tempfile.TemporaryDirectory() as name:
        copies = [Path(name, f"{index}.wav") for index in range(len(paths))]
        for path, copy in zip(paths, copies, strict=True):
            write_wav(copy, load_audio(path, sample_rate=22050))
        subprocess.run([command, name, *copies, "--save-note-events"], check=True, capture_output=True)
        tables = [read_table(copy.with_name(f"{copy.stem}_basic_pitch.csv")) for copy in copies]
    return [
        [
            Note(a, b, float(midi_to_hz(midi)), int(midi))
            for a, b, midi in zip(*map(table.numbers, range(3)), strict=True)
        ]
        for table in tables
    ]


def _report(
    data: Path, name: str, system: str, chosen: Sequence[Clip], found: Sequence[Sequence[Note]]
) -> None:
    score = partial(score_notes, onset_tolerance=0.1, any_octave=True) if name == "karaoke" else score_notes
    rows = [
        max(
            (score(read_notes(data / path), notes) for path in clip.labellings),
            key=lambda row: row["f_measure"],
        )
        for clip, notes in zip(chosen, found, strict=True)
    ]
    means = (
        np.mean([row[key] for row in rows])
        for key in ("precision", "recall", "f_measure", "f_measure_with_offsets")
    )
    print(f"{name:10}{len(chosen):5}  {system:32}" + "".join(f"{mean:8.3f}" for mean in means), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cache", type=Path, default=DEFAULT_CACHE)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--step", type=int, default=1, help="Use every Nth clip of ssvd and karaoke.")
    parser.add_argument("--essentia", action="store_true")
    parser.add_argument("--basic-pitch", type=Path, metavar="COMMAND", help="The path of `basic-pitch`.")
    arguments = parser.parse_args()
    data: Path = arguments.data
    systems: dict[str, Callable[[CachedSound], Sequence[Note]]] = {
        "melodysuite": ours,
        "  written pitch": partial(ours, written=True),
        "  written pitch, not rescored": partial(ours, written=True, rescored=False),
    }
    print(f"{'set':10}clips  {'system':32}{'P':>8}{'R':>8}{'F':>8}{'F+off':>8}")
    for name in arguments.sets:
        chosen = clips(data, name)[:: arguments.step if name in ("ssvd", "karaoke") else 1]
        sounds = [CachedSound.of_file(arguments.cache, data, clip.audio) for clip in chosen]
        for system, notes_of in systems.items():
            _report(data, name, system, chosen, [notes_of(sound) for sound in sounds])
        if arguments.essentia:
            found = [
                s.kept("essentia-notes", partial(essentia, data / s.name, mixed=name == "karaoke"))
                for s in sounds
            ]
            _report(data, name, "Essentia", chosen, found)
        if arguments.basic_pitch:
            _report(
                data,
                name,
                "Basic Pitch",
                chosen,
                basic_pitch(arguments.basic_pitch, [data / s.name for s in sounds]),
            )


if __name__ == "__main__":
    main()
