"""From a recording to its notes, beats and key."""

from dataclasses import replace

from melodysuite.apps.transcription.doubts import bar_doubts
from melodysuite.apps.transcription.drafts import Draft, Options, draft_of
from melodysuite.apps.transcription.harmony.band_chords import chord_changes
from melodysuite.apps.transcription.harmony.key_changes import find_keys
from melodysuite.apps.transcription.harmony.language_model import MelodyModel
from melodysuite.apps.transcription.result import Transcription, transcription_of
from melodysuite.apps.transcription.score.clefs import check_clef
from melodysuite.apps.transcription.score.key import Key
from melodysuite.apps.transcription.score.meter import COMMON_METERS, Meter, check_tempo
from melodysuite.apps.transcription.score.sheet import LONGEST_TITLE, Sheet, WrittenNote, check_transposition
from melodysuite.apps.transcription.timing.quantising import quantise
from melodysuite.apps.transcription.timing.solo_pulse import pulse_from_notes
from melodysuite.formats.outputs import stem_of
from melodysuite.methods import DEFAULT_METHOD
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
    given_key = None if key is None else Key.parse(key)
    model = MelodyModel.default() if melody_model is True else melody_model or None
    options = Options(lead, solo, None if meter is None else Meter.parse(meter), tempo, model)
    recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
    melody = recording.melody(method=method, lead=lead, solo=solo)

    title = recording.tags.title or (stem_of(recording.path) if recording.path else "Melody")
    sheet = _sheet_of(draft_of(recording, melody, options), options, given_key, title, melody.duration)
    sheet = replace(sheet, transpose=int(transpose), clef=clef, show_chords=chords)
    return transcription_of(sheet.shifted(recording.start), melody.delayed(recording.start), recording)


def _sheet_of(draft: Draft, options: Options, key: Key | None, title: str, seconds: float) -> Sheet:
    notes, pulse, rhythm, free_time = draft.notes, draft.pulse, draft.rhythm, False
    if pulse is None:
        pulse, free_time = pulse_from_notes(
            notes, (options.meter,) if options.meter else COMMON_METERS, options.tempo
        )
    last_offset = notes[-1].offset if notes else 0.0
    end = max(seconds, last_offset)
    pulse = pulse.covering(end)
    keys = (
        ((0.0, key),)
        if key
        else draft.keys or find_keys(notes, pulse, rhythm.key_probabilities if rhythm else None)
    )
    doubts = draft.doubts
    if notes and not free_time and (rhythm or not draft.pulse):
        knows = {"knows_tempo": options.tempo is not None, "knows_meter": options.meter is not None}
        doubts += bar_doubts(rhythm, **knows)
    return Sheet(
        title=title[:LONGEST_TITLE],
        start=0.0,
        end=end,
        notes=quantise(
            [WrittenNote(*numbered) for numbered in enumerate(notes)], pulse, draft.grid, draft.repeats
        ),
        next_id=len(notes),
        pulse=pulse,
        keys=keys,
        chords=chord_changes(rhythm.chords, keys, pulse, last_offset) if rhythm else (),
        pulse_from_notes=draft.pulse is None,
        given_tempo=options.tempo,
        free_time=free_time,
        tuning_cents=draft.tuning_cents,
        grid=draft.grid,
        doubts=doubts,
    )
