"""From a recording to its notes, beats and key."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from melodysuite.apps.transcription.doubts import bar_doubts
from melodysuite.apps.transcription.drafts import Draft, Options, draft_of
from melodysuite.apps.transcription.form.agreement import written_alike
from melodysuite.apps.transcription.form.sections import with_sections
from melodysuite.apps.transcription.harmony.band_chords import chord_changes
from melodysuite.apps.transcription.harmony.key_changes import find_keys
from melodysuite.apps.transcription.harmony.language_model import MelodyModel
from melodysuite.apps.transcription.notation.stated_text import with_stated_text
from melodysuite.apps.transcription.result import Transcription, transcription_of
from melodysuite.apps.transcription.score.clefs import check_clef
from melodysuite.apps.transcription.score.meter import COMMON_METERS, Meter, check_tempo
from melodysuite.apps.transcription.score.sheet import LONGEST_TITLE, Sheet, WrittenNote, check_transposition
from melodysuite.apps.transcription.timing.quantising import quantise
from melodysuite.apps.transcription.timing.solo_pulse import pulse_from_notes
from melodysuite.degrees import DEFAULT_NAMING, check_naming, check_tonic
from melodysuite.errors import UsageError
from melodysuite.formats.outputs import stem_of
from melodysuite.keys import Key
from melodysuite.methods import DEFAULT_METHOD
from melodysuite.recording import Recording, Source

if TYPE_CHECKING:
    from melodysuite.apps.transcription.words.reading import Lyrics

FROM_TAGS = "tags"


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
    lyrics: str | os.PathLike[str] | None = None,
    speech_model: str | os.PathLike[str] | None = None,
    title: str | None = None,
    artist: str | None = None,
    tonic_hz: float | None = None,
    names: str = DEFAULT_NAMING,
) -> Transcription:
    """The melody of a recording as notes, with its tempo, metre, key and sections.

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
        lyrics: The words: a file of text or LRC, a karaoke chart or a score; "tags" for the recording's own;
            or the text itself, if it has a line break. The words of a score come without being asked for.
        speech_model: A folder or a name on Hugging Face, such as "openai/whisper-small", to place the words
            better. It needs the extra `words`, and a name is fetched on first use.
        title: For the heading, in place of the tags or the file's name.
        artist: For the heading, in place of the tags.
        tonic_hz: Write the notes as degrees of the melody's own scale above this tonic.
        names: What those degrees are called: "hindustani", "carnatic" or "plain".

    Returns:
        A `Transcription`. It has no notes if no melody was heard.

    Raises:
        InputError: A file cannot be read, or holds the words of another song.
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
    check_naming(names)
    if tonic_hz is not None:
        check_tonic(tonic_hz)
    clef = None if clef is None else check_clef(clef)
    given_key = None if key is None else Key.parse(key)
    model = MelodyModel.default() if melody_model is True else melody_model or None
    options = Options(
        lead, solo, None if meter is None else Meter.parse(meter), tempo, model, tonic_hz, names
    )
    recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
    words = _lyrics_for(recording, lyrics, speech_model)
    melody = recording.melody(method=method, lead=lead, solo=solo)

    draft = draft_of(recording, melody, options)
    sheet = _sheet_of(draft, options, given_key, melody.duration)
    if recording.score is not None:
        sheet = with_stated_text(sheet, recording.score)
    if not sheet.sections:
        sheet = with_sections(sheet, draft.rhythm, draft.timbre)
    named = stem_of(recording.path) if recording.path else "Melody"
    sheet = replace(
        sheet.shifted(recording.start),
        title=_one_line((recording.tags.title or named) if title is None else title),
        artist=_one_line((recording.tags.artist or sheet.artist) if artist is None else artist),
        transpose=int(transpose),
        clef=clef,
        show_chords=chords,
    )
    if words:
        from melodysuite.apps.transcription.words.setting import with_words
        from melodysuite.apps.transcription.words.voice import hear_voice

        sheet = with_words(sheet, words, hear_voice(recording, speech_model) if recording.has_audio else None)
    return transcription_of(sheet, melody.delayed(recording.start), recording)


def _lyrics_for(
    recording: Recording, lyrics: str | os.PathLike[str] | None, model: str | os.PathLike[str] | None
) -> "Lyrics | None":
    """Whatever is wrong with the words or the model comes out before the sound is analysed."""
    if lyrics is None:
        if model is not None:
            raise UsageError("a speech model only places words that it is given; give the lyrics too")
        return None
    from melodysuite.apps.transcription.words.reading import lyrics_in_tags, read_lyrics
    from melodysuite.apps.transcription.words.speech.model import speech_model

    if lyrics == FROM_TAGS:
        words = lyrics_in_tags(recording)
    else:
        is_text = isinstance(lyrics, str) and (not lyrics or "\n" in lyrics or "\r" in lyrics)
        words = read_lyrics(lyrics if is_text else Path(lyrics))
    if model is not None:
        speech_model(model)
    return words


def _one_line(text: str) -> str:
    return " ".join(text.split())[:LONGEST_TITLE]


def _sheet_of(draft: Draft, options: Options, key: Key | None, seconds: float) -> Sheet:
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
    sheet = Sheet(
        title="",
        start=0.0,
        end=end,
        notes=tuple(WrittenNote(*numbered) for numbered in enumerate(notes)),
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
        scale=draft.scale,
    )
    if rhythm and draft.pulse and notes:
        sheet = written_alike(sheet, rhythm, draft.timbre, pitches=bool(options.model and not draft.scale))
    return replace(sheet, notes=quantise(sheet.notes, pulse, draft.grid, draft.repeats))
