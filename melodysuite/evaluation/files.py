"""Scoring files against files: melodies frame by frame, and notes note by note."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from melodysuite import notebook
from melodysuite.errors import InputError, MelodySuiteWarning, UsageError
from melodysuite.evaluation.measures import best_shift, mean_with_interval, score_melody, score_notes
from melodysuite.formats.inputs import absolute, find_inputs, kind_of
from melodysuite.formats.outputs import distinct_stems, stem_of
from melodysuite.formats.pitch_series import PitchSeries
from melodysuite.formats.pitch_tracks import read_pitch_series
from melodysuite.melody import Melody
from melodysuite.notes import Note, melody_from_notes
from melodysuite.recording import Recording

Scorable: TypeAlias = "str | os.PathLike[str] | Melody | Sequence[Note]"

# A shift that gains this much overall accuracy points at a convention, not at chance.
_NOTABLE_GAIN = 0.03
_HEADLINES = ("overall_accuracy", "f_measure", "tonic_accuracy")


@dataclass(frozen=True, repr=False)
class Evaluation:
    """The scores of one estimate. The paths are None for what was not a file."""

    reference: Path | None
    estimate: Path | None
    kind: str
    """One of "melody", "notes" and "tonic", which decides the measures."""
    measures: dict[str, float]
    shift: float = 0.0
    """Seconds to add to the reference's times for a much better score; 0 if no shift gives one."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "reference": self.reference and str(self.reference),
            "estimate": self.estimate and str(self.estimate),
            "kind": self.kind,
            **self.measures,
            "shift": self.shift,
        }

    def __repr__(self) -> str:
        headline = next((name for name in _HEADLINES if name in self.measures), None)
        return f"<Evaluation of {self.kind}" + (
            f": {headline} {self.measures[headline]:.3f}>" if headline else ">"
        )

    def _repr_html_(self) -> str:
        return notebook.shown(repr(self)[1:-1], notebook.table(("measure", "value"), self.measures.items()))


def evaluate(
    reference: Scorable, estimate: Scorable, *, onset_tolerance: float = 0.05, any_octave: bool = False
) -> Evaluation:
    """Score notes if both sides hold notes (note tables, MIDI, scores), and otherwise the melody.

    An estimate that is a recording is first extracted by the default method.
    `onset_tolerance`, in seconds, and `any_octave` apply to notes.

    Returns:
        The measures, each a share from 0 to 1.

    Raises:
        InputError: A file cannot be read, or the reference is a recording.
        UsageError: The tolerance is out of range.

    Example:
        >>> from melodysuite import Melody, evaluate
        >>> reference = Melody.from_hz([220] * 100, hop=0.01)
        >>> estimate = Melody.from_hz([220] * 75 + [440] * 25, hop=0.01)
        >>> evaluate(reference, estimate).measures["overall_accuracy"]
        0.75
    """
    if not 0 < onset_tolerance <= 1:
        raise UsageError(f"the onset tolerance {onset_tolerance} is out of range; use for example 0.05")
    paths = [
        absolute(side) if isinstance(side, str | os.PathLike) else None for side in (reference, estimate)
    ]
    if paths[0] and kind_of(paths[0]) == "audio":
        raise InputError(paths[0], "is not an annotation", "give a pitch track or notes as the reference")
    ref, est = _load(reference), _load(estimate)
    if isinstance(ref, list) and isinstance(est, list):
        measures = score_notes(ref, est, onset_tolerance=onset_tolerance, any_octave=any_octave)
        return Evaluation(paths[0], paths[1], "notes", measures)
    wanted, found = (melody_from_notes(side) if isinstance(side, list) else side for side in (ref, est))
    name = paths[0] or "the reference"
    if not (wanted.hz > 0).any():
        _warn(f"{name}: has no melody, so only the voicing measures mean anything")
    shift, gain = best_shift(wanted, found)
    if gain >= _NOTABLE_GAIN:
        _warn(
            f"{name}: shifting this reference by {1000 * shift:+.0f} ms would raise overall accuracy by "
            f"{gain:.2f}; check for a time offset: both files should centre their first frame on 0"
        )
    measures = score_melody(wanted, found)
    return Evaluation(paths[0], paths[1], "melody", measures, shift if gain >= _NOTABLE_GAIN else 0.0)


def summarise(evaluations: Sequence[Evaluation]) -> dict[str, tuple[float, float, float]]:
    """Each measure's mean over evaluations of one kind, and the ends of its 95% interval."""
    names = evaluations[0].measures
    return {name: mean_with_interval([each.measures[name] for each in evaluations]) for name in names}


def pair_files(references: Path, estimates: Path) -> dict[Path, Path]:
    """The reference of each estimate in a folder, by name. Files left without a partner are warned of."""
    folders = absolute(references), absolute(estimates)
    refs, ests = (_annotations(folder) for folder in folders)
    pairs: dict[Path, Path] = {}
    for naming in (_relative_names, _flattened_names, _bare_names):
        by_name: dict[str, list[Path]] = {}
        for name, ref in zip(naming(list(refs), folders[0]), refs, strict=True):
            by_name.setdefault(name.casefold(), []).append(ref)
        for name, est in zip(naming(list(ests), folders[1]), ests, strict=True):
            named = by_name.get(name.casefold(), [])
            alike = [ref for ref in named if refs[ref] == ests[est]] or named
            if est not in pairs and len({_song(ref) for ref in alike}) == 1:
                pairs[est] = alike[0]
    if not pairs:
        raise InputError(estimates, f"has no file named like one in {references}", "give pairs the same stem")
    used = {_song(ref) for ref in pairs.values()}
    for lacking, alone in (
        ("estimate", [ref for ref in refs if _song(ref) not in used]),
        ("reference", [est for est in ests if est not in pairs]),
    ):
        warn_of_unpaired(alone, lacking)
    return {est: pairs[est] for est in ests if est in pairs}


def warn_of_unpaired(files: Sequence[Path], lacking: str) -> None:
    if files:
        listed = ", ".join(path.name for path in files[:5]) + ", ..." * (len(files) > 5)
        _warn(f"{len(files)} left out for want of a matching {lacking}: {listed}")


def _load(side: Scorable) -> Melody | PitchSeries | list[Note]:
    if not isinstance(side, str | os.PathLike):
        return side if isinstance(side, Melody) else list(side)
    recording = Recording(side)
    if recording.has_audio:
        return recording.melody()
    if recording.kind == "pitch track":
        return read_pitch_series(side)
    if recording.score is not None:
        return list(recording.score.melody_lines[0])
    from melodysuite.formats.note_files import read_notes

    return list(read_notes(side))


def _annotations(folder: Path) -> dict[Path, bool]:
    """Whether each file holds notes. Of one song's notes in several formats, the most exact is kept."""
    found = find_inputs([folder], kinds=("pitch track", "notes", "symbolic"))
    if not found.files:
        raise found.errors[0]
    for error in found.errors:
        _warn(str(error))
    order = {".csv": 0, ".mid": 1}
    chosen: dict[tuple[Path, bool], Path] = {}
    for path in sorted(found.files, key=lambda path: order.get(path.suffix.lower(), 2)):
        try:
            holds_notes = kind_of(path) != "pitch track"
        except InputError:  # Scoring it will say what is wrong.
            holds_notes = False
        chosen.setdefault((_song(path), holds_notes), path)
    return dict(sorted((path, holds_notes) for (_, holds_notes), path in chosen.items()))


def _song(path: Path) -> Path:
    return path.parent / stem_of(path)


def _relative_names(files: list[Path], folder: Path) -> list[str]:
    return [str(_song(path).relative_to(folder)) for path in files]


def _flattened_names(files: list[Path], folder: Path) -> list[str]:
    """The names that `extract` gives to the results of a tree of folders."""
    songs = {_song(path): path for path in files}
    stems = dict(zip(songs, distinct_stems(list(songs.values())), strict=True))
    return [stems[_song(path)] for path in files]


def _bare_names(files: list[Path], folder: Path) -> list[str]:
    """`daisy1REF.txt`, `daisy1_est.csv` and `daisy1.lead.f0.csv` are all `daisy1`."""
    role = r"(REF|[-_.](ref|reference|est|estimate|lead|mix|melody|f0|notes))$"
    return [re.sub(role, "", stem_of(path)) for path in files]


def _warn(text: str) -> None:
    warnings.warn(text, MelodySuiteWarning, stacklevel=3)
