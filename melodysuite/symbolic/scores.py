"""MusicXML, ABC and kern, through music21."""

import io
import re
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from melodysuite.errors import InputError, MelodySuiteWarning
from melodysuite.formats.text import as_text
from melodysuite.symbolic.parts import Arrangement, Part, in_sequence

MAX_UNPACKED_BYTES = 64 * 2**20
MAX_TUNES = 500

_REMEDY = "export it again from a notation program"
_FORMAT_NAMES = {"musicxml": "MusicXML", "abc": "ABC", "kern": "kern"}
_DEFAULT_QUARTERS_PER_MINUTE = 120.0


def read_score(path: Path, data: bytes, kind: str) -> Arrangement:
    """Repeats are played out and ties joined. The tunes of a tune book follow one another."""
    pieces = _pieces(path, data, kind)
    tunes: list[Arrangement] = []
    failures = []
    for piece in pieces:
        try:
            tunes += map(_arrangement, _parse(piece, kind))
        except Exception as error:  # music21 lets errors of every type escape from a malformed score.
            failures.append(" ".join(str(error).split())[:80] or type(error).__name__)
    if not tunes:
        cause = f"is not readable as {_FORMAT_NAMES[kind]} ({failures[0] if failures else 'no music'})"
        raise InputError(path, cause, _REMEDY)
    if failures:
        message = f"{path}: {len(failures)} of its {len(pieces)} tunes cannot be read and are left out"
        warnings.warn(message, MelodySuiteWarning, 2)
    return tunes[0] if len(tunes) == 1 else Arrangement(in_sequence([tune.parts for tune in tunes]))


def _pieces(path: Path, data: bytes, kind: str) -> list[str]:
    if data.startswith(b"PK"):
        data = _unpack(path, data)
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data):
        with suppress(LookupError, ValueError):  # If the declaration is wrong, the content decides.
            data = data.decode(declared[1].decode()).encode()
    text = as_text(data)
    if text is None:
        raise InputError(path, f"is not {_FORMAT_NAMES[kind]}", _REMEDY)
    if kind == "musicxml":
        return [re.sub(r"^\s*<\?xml[^>]*>", "", text)]
    lines = "\n".join(line.strip() for line in text.split("\n") if line.strip()) + "\n"
    return _abc_tunes(path, lines) if kind == "abc" else [lines]


def _parse(text: str, kind: str) -> list[Any]:
    from music21 import converter, stream

    warnings.filterwarnings("ignore", module="music21")  # Remarks on engraving, which does not matter here.
    # parseData, unlike parse, neither reads nor writes pickles in the temporary folder.
    parsed = converter.parseData(text, format="humdrum" if kind == "kern" else kind)
    return list(parsed.scores) if isinstance(parsed, stream.Opus) else [parsed]


def _abc_tunes(path: Path, text: str) -> list[str]:
    tunes = re.split(r"^(?=X:)", text, flags=re.MULTILINE)
    tunes = [tune for tune in tunes if re.search(r"^K:", tune, re.MULTILINE)]
    if not tunes:
        raise InputError(path, "holds no ABC tune", "start each tune with X: and end its header with K:")
    if len(tunes) > MAX_TUNES:
        raise InputError(path, f"holds more than the limit of {MAX_TUNES} tunes", "split it into several")
    return [_with_abc_defaults(tune) for tune in tunes]


def _with_abc_defaults(tune: str) -> str:
    """State what the standard assumes and music21 does not: lasting accidentals, and eighth notes."""
    if not re.search(r"^(L:|M: *[C\d])", tune, re.MULTILINE):
        tune = re.sub(r"^K:", "L:1/8\nK:", tune, count=1, flags=re.MULTILINE)
    return f"%abc-2.1\n{tune}"


def _unpack(path: Path, data: bytes) -> bytes:
    try:
        return _largest_score(path, data)
    except InputError:
        raise
    except Exception as error:  # zipfile and each decompressor have their own errors.
        raise InputError(path, "is a damaged archive", _REMEDY) from error


def _largest_score(path: Path, data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        scores = [
            member
            for member in archive.infolist()
            if member.filename.lower().endswith("xml") and not member.filename.startswith("META-INF")
        ]
        if not scores:
            raise InputError(path, "is an archive without a score", "export it again as MusicXML")
        largest = max(scores, key=lambda member: member.file_size)
        if largest.file_size > MAX_UNPACKED_BYTES:
            cause = f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB"
            raise InputError(path, cause, "split it into movements")
        return archive.read(largest)


def _arrangement(score: Any) -> Arrangement:
    metadata = score.metadata
    title, artist = (metadata.bestTitle, metadata.composer) if metadata else (None, None)
    with suppress(Exception):  # Unbalanced repeat signs are common: such a score is played straight through.
        score = score.expandRepeats()
    with suppress(Exception):
        score.toSoundingPitch(inPlace=True)
    tempos = {0.0: _DEFAULT_QUARTERS_PER_MINUTE}
    for mark in score.flatten().getElementsByClass("MetronomeMark"):
        if (mark.number or mark.numberSounding) and (rate := mark.getQuarterBPM()) > 0:
            tempos[float(mark.offset)] = rate
    quarters, rates = np.array(sorted(tempos.items())).T
    quarters = np.append(quarters, max(quarters[-1], float(score.highestTime)) + 1)
    seconds = np.concatenate([[0], np.cumsum(np.diff(quarters) * 60 / rates)])

    parts, syllables = [], []
    for staff in list(score.parts) or [score]:
        rows, sung = _staff_notes(staff)
        if rows:
            part = Part.of(rows, getattr(staff, "partName", None) or "")
            for edge in ("onset", "offset"):
                part.notes[edge] = np.interp(part.notes[edge], quarters, seconds)
            parts.append(part)
            syllables += sung
    return Arrangement(tuple(parts), title, artist, np.interp(np.unique(syllables), quarters, seconds))


def _staff_notes(staff: Any) -> tuple[list[tuple[float, float, int, int]], list[float]]:
    """The notes in quarters, and the onsets of those that carry a syllable."""
    rows: list[tuple[float, float, int, int]] = []
    tied: dict[int, int] = {}
    sung = []
    for element in staff.flatten().getElementsByClass(["Note", "Chord"]):
        if "Harmony" in element.classes or not element.quarterLength:
            continue  # Chord symbols and grace notes.
        onset = float(element.offset)
        offset = onset + float(element.quarterLength)
        if element.lyrics:
            sung.append(onset)
        for note in element.notes if element.isChord else [element]:
            pitch = note.pitch.midi
            index = tied.pop(pitch, None)
            if index is not None and abs(rows[index][1] - onset) < 1e-3:
                rows[index] = (rows[index][0], offset, pitch, 80)
            else:
                index = len(rows)
                rows.append((onset, offset, pitch, 80))
            if note.tie and note.tie.type in ("start", "continue"):
                tied[pitch] = index
    return rows, sung
