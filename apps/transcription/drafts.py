"""The notes and the pulse of a source, heard in its sound or read from its file."""

from dataclasses import dataclass, replace

import numpy as np

from melodysuite.apps.transcription.doubts import left_out_doubts, tune_doubts
from melodysuite.apps.transcription.form.repeats import Repeats
from melodysuite.apps.transcription.harmony.band_chords import chord_tones, in_tune_with
from melodysuite.apps.transcription.harmony.language_model import MelodyModel
from melodysuite.apps.transcription.harmony.own_scale import in_own_scale
from melodysuite.apps.transcription.harmony.rescoring import rescore
from melodysuite.apps.transcription.notes.accompaniment import is_accompanied
from melodysuite.apps.transcription.notes.attacks import at_mean_attacks
from melodysuite.apps.transcription.notes.evidence import note_evidence
from melodysuite.apps.transcription.notes.features import Frames, describe_frames
from melodysuite.apps.transcription.notes.leaks import without_leaks
from melodysuite.apps.transcription.notes.octaves import in_one_register, within_the_voice
from melodysuite.apps.transcription.notes.segmentation import Segmentation, segment
from melodysuite.apps.transcription.notes.syllables import as_syllables
from melodysuite.apps.transcription.score.meter import Meter, Pulse
from melodysuite.apps.transcription.score.scale import Scale
from melodysuite.apps.transcription.score.sheet import Doubt
from melodysuite.apps.transcription.timing.band_pulse import counted_for_reading, pulse_of
from melodysuite.apps.transcription.timing.stated import exact_grid, stated_keys, stated_pulse
from melodysuite.degrees import DEFAULT_NAMING
from melodysuite.formats.note_files import read_notes
from melodysuite.keys import Key
from melodysuite.melody import Melody
from melodysuite.notes import Note
from melodysuite.recording import Recording
from melodysuite.rhythm.analysis import Rhythm

# Below this mean probability of its beats, the tune's own rhythm is the better guide.
_FAINTEST_BEAT = 0.2


@dataclass(frozen=True)
class Options:
    """What the user has chosen."""

    lead: str = "auto"
    solo: bool = False
    meter: Meter | None = None
    tempo: float | None = None
    model: MelodyModel | None = None
    tonic_hz: float | None = None
    names: str = DEFAULT_NAMING


@dataclass(frozen=True, eq=False)
class Draft:
    notes: tuple[Note, ...]
    pulse: Pulse | None = None
    """None if only the notes can tell."""
    rhythm: Rhythm | None = None
    """Of the accompaniment, if there is one."""
    repeats: Repeats | None = None
    keys: tuple[tuple[float, Key], ...] | None = None
    grid: int | None = None
    tuning_cents: float = 0.0
    doubts: tuple[Doubt, ...] = ()
    scale: Scale | None = None
    timbre: np.ndarray | None = None
    """As `Frames.timbre`, if the tune is sung."""


def draft_of(recording: Recording, melody: Melody, options: Options) -> Draft:
    if options.tonic_hz is None:
        return _in_semitones(recording, melody, options)
    # The melody model knows only Western tunes, and would bend another scale to them.
    draft = _in_semitones(recording, melody, replace(options, model=None))
    exact = recording.kind in ("symbolic", "notes")
    own = in_own_scale(draft.notes, melody, options.tonic_hz, options.names, exact=exact)
    keys = ((0.0, own.key),)
    return replace(draft, notes=own.notes, keys=keys, tuning_cents=own.tuning_cents, scale=own.scale)


def _in_semitones(recording: Recording, melody: Melody, options: Options) -> Draft:
    if recording.score is not None:
        return _stated(recording, options)
    if recording.kind == "notes" and recording.path is not None:
        return Draft(_one_at_a_time(read_notes(recording.path)))
    return _heard(recording, melody, options)


def find_notes(frames: Frames, mix: Recording | None) -> Segmentation:
    """`mix` is None where the melody is known to be alone."""
    evidence = note_evidence(frames.features)
    accompanied = mix is not None and is_accompanied(frames, evidence.sounding, mix)
    return segment(frames, evidence, accompanied=accompanied)


def _heard(recording: Recording, melody: Melody, options: Options) -> Draft:
    alone = options.solo or not recording.has_audio
    frames = describe_frames(melody, recording.audio if recording.has_audio else None)
    heard = find_notes(frames, None if alone else recording)
    kept = without_leaks(heard) if options.lead in ("auto", "voice") else heard
    doubts, heard = left_out_doubts(heard, kept, recording.start), kept
    rhythm = recording.rhythm() if not alone and (heard.accompanied or not heard.spans) else None
    pulse = repeats = None
    if rhythm:
        heard = in_tune_with(rhythm, heard)
        if options.tempo or rhythm.beat_certainty > _FAINTEST_BEAT:
            rhythm = counted_for_reading(rhythm, heard.notes, options.meter, options.tempo)
            if len(rhythm.beats):
                pulse = pulse_of(rhythm, options.meter).covering(melody.duration)
                repeats = Repeats(heard.notes, pulse)
    heard = at_mean_attacks(as_syllables(heard, repeats))
    notes = heard.notes
    if options.model and notes:
        twins = repeats.twins(np.array([note.onset for note in notes])) if repeats else None
        tones = chord_tones(rhythm.chords, notes) if rhythm else None
        notes = rescore(heard, options.model, twins=twins, chord_tones=tones)
        notes = in_one_register(notes, may_be_doubled=heard.accompanied & ~heard.sung)
        notes = within_the_voice(notes, heard.singing) if heard.accompanied else notes
    cents = 100 * float(np.median(heard.tuning)) if notes else 0.0
    timbre = frames.timbre if notes and heard.sung.mean() > 0.5 else None
    doubts = tune_doubts(heard, options.lead) + doubts
    return Draft(notes, pulse, rhythm, repeats, tuning_cents=cents, doubts=doubts, timbre=timbre)


def _stated(recording: Recording, options: Options) -> Draft:
    song = recording.score
    assert song is not None
    notes = _one_at_a_time(song.bass_line if options.lead == "bass" else song.melody_lines[0])
    pulse = stated_pulse(song.markings, notes, notes[-1].offset if notes else 0)
    if pulse and options.meter not in (None, pulse.meter):
        pulse = None
    if pulse and options.tempo and round(options.tempo) != round(pulse.tempo):
        pulse = None
    return Draft(
        notes, pulse, keys=stated_keys(song.markings, notes), grid=exact_grid(notes, pulse) if pulse else None
    )


def _one_at_a_time(notes: tuple[Note, ...]) -> tuple[Note, ...]:
    ends = [*(note.onset for note in notes[1:]), np.inf]
    return tuple(
        replace(note, offset=min(note.offset, end))
        for note, end in zip(notes, ends, strict=False)
        if min(note.offset, end) > note.onset
    )
