"""MIDI karaoke files, laid out as Soft Karaoke first did: a track of headers and one of words."""

from melodysuite.apps.transcription.notation.midi import as_words, file_of, text_event, tracks_of
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.sung_lines import one_line
from melodysuite.apps.transcription.score.sheet import Sheet


def write(sheet: Sheet, options: Options) -> bytes:
    """A syllable starts with a space if it starts a word, with / for a line, and with \\ for a stanza."""
    tracks = tracks_of(sheet, options)
    mark = [(0, text_event("text", header)) for header in ("@KMIDI KARAOKE FILE", "@V0100")]
    credits = [f"@T{one_line(name)}" for name in (sheet.title, sheet.artist)[: 1 + bool(sheet.artist)]]
    words = [(0, text_event("track_name", "Words")), *((0, text_event("text", line)) for line in credits)]
    opening = ""
    for tick, syllable in tracks.syllables:
        words.append(
            (
                tick,
                text_event("text", ("\\" if syllable.starts_stanza else opening) + as_words(syllable.text)),
            )
        )
        opening = "/" if syllable.ends_line else " " * syllable.ends_word
    return file_of([[*mark, *tracks.conductor], words, tracks.melody, tracks.chords])
