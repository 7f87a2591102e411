"""From a recording to its notes, beats and key."""

from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.accents import accent_curves, is_accompanied
from melodysuite.apps.transcription.band_pulse import pulse_from_accents
from melodysuite.apps.transcription.clefs import check_clef
from melodysuite.apps.transcription.evidence import note_evidence
from melodysuite.apps.transcription.features import Frames, describe_frames
from melodysuite.apps.transcription.key import Key, estimate_key
from melodysuite.apps.transcription.language_model import MelodyModel
from melodysuite.apps.transcription.meter import COMMON_METERS, Meter, check_tempo
from melodysuite.apps.transcription.rescoring import rescore
from melodysuite.apps.transcription.result import Transcription, transcription_of
from melodysuite.apps.transcription.rhythm import quantise
from melodysuite.apps.transcription.segmentation import Segmentation, segment
from melodysuite.apps.transcription.sheet import LONGEST_TITLE, Sheet, WrittenNote, check_transposition
from melodysuite.apps.transcription.solo_pulse import pulse_from_notes
from melodysuite.formats.note_files import read_notes
from melodysuite.formats.outputs import stem_of
from melodysuite.methods import DEFAULT_METHOD
from melodysuite.notes import Note
from melodysuite.recording import Recording, Source


def transcribe(
    source: Source,
    *,
    sample_rate: int | None = None,
    method: str = DEFAULT_METHOD,
    lead: str = "auto",
    solo: bool = False,
    tempo: float | None = None,
    meter: str | None = None,
    key: str | None = None,
    melody_model: MelodyModel | bool = True,
    chords: bool = False,
    transpose: int = 0,
    clef: str | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Transcription:
    """The melody of a recording as notes, with its tempo, metre and key.

    Args:
        source: Audio, or a pitch track. Notes in a MIDI file, a score or a table are taken as they are.
        sample_rate: In Hz, for an array.
        method: The extraction method, as for `extract`.
        lead: What carries the melody, as for `extract`.
        solo: The recording is one unaccompanied voice, such as a hum.
        tempo: Beats per minute, in place of the guess. In 6/8 a beat is a dotted quarter.
        meter: Such as "3/4", in place of the guess.
        key: Such as "Bb" or "F# minor", in place of the guess.
        melody_model: Settles doubtful pitches: a model, True for the shipped one, or False for none.
        chords: Write the accompaniment's chords too.
        transpose: Semitones by which the notes, keys and chords are written higher.
        clef: Such as "treble" or "bass", in place of the one with the fewest ledger lines.
        start: Seconds. Only the part from here on is heard; times stay those of the file.
        end: Seconds. The part stops here.

    Returns:
        A `Transcription`. It has no notes if no melody was heard.

    Raises:
        InputError: The file cannot be read.
        UsageError: An option has a value that cannot work.

    Example:
        >>> import melodysuite
        >>> result = melodysuite.transcribe("hum.wav", meter="4/4")
        >>> result.meter, len(result.notes) > 5
        ('4/4', True)
        >>> result.save("hum.musicxml")
    """
    check_tempo(tempo)
    check_transposition(transpose)
    clef = None if clef is None else check_clef(clef)
    given_meter = None if meter is None else Meter.parse(meter)
    given_key = None if key is None else Key.parse(key)
    recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
    melody = recording.melody(method=method, lead=lead, solo=solo)

    pulse, free_time, tuning = None, False, np.zeros(0)
    if (notes := _written_notes(recording, lead)) is None:
        frames = describe_frames(melody, recording.audio if recording.has_audio else None)
        heard, accompanied = find_notes(frames, alone=solo or not recording.has_audio)
        notes, tuning = heard.notes, heard.tuning
        if melody_model:
            notes = rescore(notes, tuning, MelodyModel.default() if melody_model is True else melody_model)
        if accompanied and notes:
            accents = accent_curves(frames, recording.chroma(), notes)
            pulse = pulse_from_accents(accents, notes, given_meter, tempo)
    from_notes = pulse is None
    if pulse is None:
        pulse, free_time = pulse_from_notes(notes, (given_meter,) if given_meter else COMMON_METERS, tempo)
    duration = max(melody.duration, notes[-1].offset if notes else 0)
    pulse = pulse.covering(duration)
    sheet = Sheet(
        title=(recording.tags.title or (stem_of(recording.path) if recording.path else "Melody"))[
            :LONGEST_TITLE
        ],
        start=0.0,
        end=duration,
        notes=quantise([WrittenNote(*numbered) for numbered in enumerate(notes)], pulse, None),
        next_id=len(notes),
        pulse=pulse,
        keys=((0.0, given_key or estimate_key(notes)),),
        pulse_from_notes=from_notes,
        given_tempo=tempo,
        free_time=free_time,
        tuning_cents=100 * float(np.median(tuning)) if len(tuning) else 0.0,
        transpose=int(transpose),
        clef=clef,
        show_chords=chords,
    )
    return transcription_of(sheet.shifted(recording.start), melody.delayed(recording.start), recording)


def find_notes(frames: Frames, *, alone: bool = False) -> tuple[Segmentation, bool]:
    """The notes, and whether anything accompanies them."""
    evidence = note_evidence(frames.features)
    accompanied = not alone and is_accompanied(frames, evidence.sounding)
    return segment(frames, evidence, accompanied=accompanied), accompanied


def _written_notes(recording: Recording, lead: str) -> tuple[Note, ...] | None:
    """The line of a file that holds notes already, one at a time; None for any other input."""
    if recording.score is not None:
        notes = recording.score.bass_line if lead == "bass" else recording.score.melody_lines[0]
    elif recording.kind == "notes" and recording.path is not None:
        notes = read_notes(recording.path)
    else:
        return None
    ends = [*(note.onset for note in notes[1:]), np.inf]
    return tuple(
        replace(note, offset=min(note.offset, end))
        for note, end in zip(notes, ends, strict=False)
        if min(note.offset, end) > note.onset
    )
