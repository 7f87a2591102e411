"""The words, chords and sections in the text events of a MIDI or karaoke file."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from melodysuite.formats.encodings import code_page_of
from melodysuite.symbolic.annotations import Annotations, ChordSymbol, SectionMark, chord_in
from melodysuite.symbolic.lyrics import Syllable, needs_no_space, plain
from melodysuite.symbolic.midi_events import CUE, LYRIC, MARKER, TEXT, Track

# Fewer text events than this are remarks, unless the file says that it is karaoke.
_FEWEST_SYLLABLES = 16
_EVIDENCE_BYTES = 20_000
_LINE_BREAKS, _STANZA_BREAK = ("/", "\\", "\r", "\n"), "\\"

Timed = tuple[float, str]


def read_text(tracks: Sequence[Track], clock: Callable[[np.ndarray], np.ndarray], path: Path) -> Annotations:
    """In karaoke files a header starts with @, and a chord with %."""
    whole = b"".join(
        text for track in tracks for _, kind, text in track.texts if kind in (TEXT, LYRIC, MARKER)
    )
    is_utf8 = "\ufffd" not in whole.decode(errors="replace")
    encoding = "utf-8" if is_utf8 else code_page_of(whole[:_EVIDENCE_BYTES], path)[0]

    def events(track: Track, kind: int) -> list[Timed]:
        found = [(tick, text) for tick, own, text in track.texts if own == kind]
        times = clock(np.array([tick for tick, _ in found], dtype=np.int64)).tolist()
        return [
            (time, text.decode(encoding, "replace")) for time, (_, text) in zip(times, found, strict=True)
        ]

    lyrics, texts, markers, cues = (
        [events(track, kind) for track in tracks] for kind in (LYRIC, TEXT, MARKER, CUE)
    )
    is_karaoke = any(text.startswith("@K") for track in texts for _, text in track)
    singers = [syllables for track in lyrics if (syllables := syllables_of(track))]
    in_text = max(map(syllables_of, texts), key=len)
    is_words = is_karaoke or len({each.start for each in in_text}) >= _FEWEST_SYLLABLES
    if is_words and len(in_text) > max(map(len, singers), default=0):
        singers = [in_text]
    named = [
        (time, text[1:]) for track in (*lyrics, *texts, *cues) for time, text in track if text.startswith("%")
    ]
    chords = sorted(ChordSymbol(time, name) for time, text in named if (name := chord_in(text)))
    marks = sorted(SectionMark(time, plain(text)) for track in markers for time, text in track if plain(text))
    # Some sequencers keep chords as markers.
    if not chords and any(len(mark.label) > 1 for mark in marks) and all(chord_in(m.label) for m in marks):
        return Annotations(
            tuple(singers), tuple(ChordSymbol(time, chord_in(text) or "") for time, text in marks)
        )
    return Annotations(tuple(singers), tuple(chords), tuple(marks))


def syllables_of(events: Sequence[Timed]) -> tuple[Syllable, ...]:
    """Spaces part the words. A file that has none gives a word to each note, unless it ends with a hyphen."""
    events = [(time, text) for time, text in events if not text.startswith(("@", "%"))]
    is_spaced = any(re.search(r"^[\s/\\]|\s$", text) for _, text in events)
    syllables: list[Syllable] = []
    word, line, stanza = True, False, False
    for time, text in events:
        if text.startswith(_LINE_BREAKS):
            line, stanza = True, stanza or text[0] == _STANZA_BREAK or (line and text[0] == "\n")
            text = text[1:]
        word |= text[:1].isspace()
        sung = plain(text)
        if sung.strip("-_"):
            is_parted = sung.endswith("-") and not is_spaced
            if not is_spaced and syllables and needs_no_space(syllables[-1].text, sung):
                word = False
            sung = sung.removesuffix("-") if is_parted else sung
            syllables.append(Syllable(time, time, sung, word or line, line, starts_stanza=stanza))
            word, line, stanza = not is_spaced and not is_parted, False, False
        word |= text[-1:].isspace()
        line |= text.endswith(("\r", "\n"))
    return tuple(syllables)
