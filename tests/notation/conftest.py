"""Made-up songs, written exactly on their beats."""

from dataclasses import replace

import numpy as np
import pytest

from melodysuite import Note
from melodysuite.apps.transcription.notation.formats import SUFFIXES, Options, write
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.meter import Meter, Pulse
from melodysuite.apps.transcription.score.sections import Section
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote
from melodysuite.apps.transcription.score.words import Syllable, Word
from melodysuite.keys import Key
from melodysuite.symbolic import read_symbolic
from melodysuite.units import midi_to_hz

TICKS_A_SECOND, BAR, SECTION_BARS = 48, 96, 4
# Two beats each. A negative length is a rest.
FIGURES = [(24, 24), (12, 12, 24), (36, 12), (48,), (24, -24), (8, 8, 8, 24), (-12, 12, 18, 6), (12, 24, 12)]
CHORDS = ["C", "Am7", "F/A", "G7sus4", "Bbadd9", "E7b9", "N.C.", "F#m7b5", "D6/9", "G7alt", "Dm", "C13sus4"]
SYLLABLES = ["la", "né", "Ost", "through", "я", "mi,", "don't", "way", "so", "ho"]
LABELS = {"A": "Verse", "B": "Chorus", "C": "Bridge"}


def sheet_of(rows, words=(), *, chords=(), sections=(), rap=(), **fields):
    """Rows are (start, stop, midi), in 4/4 at 120. A word is (line, [(text, first row, last row)])."""
    notes = tuple(
        WrittenNote(
            index,
            Note(start / TICKS_A_SECOND, stop / TICKS_A_SECOND, float(midi_to_hz(midi)), midi),
            start,
            stop,
            unpitched=index in rap,
        )
        for index, (start, stop, midi) in enumerate(rows)
    )
    end = -(-rows[-1][1] // BAR) * BAR / TICKS_A_SECOND
    times = [*(tick / TICKS_A_SECOND for tick, _ in sections), end]
    sheet = Sheet(
        "A song",
        0.0,
        end,
        notes,
        len(notes),
        Pulse.regular(Meter(4, 4), np.arange(2 * end + 9) / 2),
        ((0.0, Key(0)),),
        chords=tuple((tick / TICKS_A_SECOND, Chord.parse(name)) for tick, name in chords),
        show_chords=True,
        words=tuple(
            Word(tuple(Syllable(text, notes[a].note.onset, notes[b].note.offset) for text, a, b in own), line)
            for line, own in words
        ),
        sections=tuple(
            Section(label, *times[index : index + 2]) for index, (_, label) in enumerate(sections)
        ),
    )
    return replace(sheet, **fields)


def song_of(seed, form="ABAB", *, changes=0.0, rap=False, syllables=SYLLABLES):
    """Sections of four bars. A return has other words unless it is a chorus, and `changes` other figures."""
    random = np.random.default_rng(seed)

    def figure():
        lengths = FIGURES[random.integers(len(FIGURES))]
        return [(length, int(random.integers(60, 73))) for length in lengths], CHORDS[
            random.integers(len(CHORDS))
        ]

    tunes = {letter: [figure() for _ in range(2 * SECTION_BARS)] for letter in sorted(set(form))}
    rows, chords, sections, words, spoken = [], [], [], [], set()
    for place, letter in enumerate(form):
        now, first = place * SECTION_BARS * BAR, len(rows)
        sections.append((now, LABELS[letter]))
        for own in tunes[letter]:
            notes, chord = figure() if random.random() < changes else own
            chords.append((now, chord))
            for length, midi in notes:
                if length > 0 and rows and rows[-1][1:] == (now, midi) and not (rap and len(rows) == first):
                    rows[-1] = (rows[-1][0], now + length, midi)  # A tie, perhaps into the next section.
                elif length > 0:
                    rows.append((now, now + length, midi))
                now += abs(length)
        is_rap = rap and place == 1
        spoken |= set(range(first, len(rows))) if is_rap else set()
        poet, row = np.random.default_rng([seed, 0 if letter == "B" else place + 1]), first
        while row < len(rows):
            word = []
            while row < len(rows) and len(word) < 3 and (not word or poet.random() < 0.3):
                last = min(row + (poet.random() < 0.2 and not is_rap), len(rows) - 1)
                word.append((syllables[poet.integers(len(syllables))], row, last))
                row = last + 1
            words.append((2 * place + (word[0][1] > (first + len(rows)) / 2), word))
    return sheet_of(rows, words, chords=chords, sections=sections, rap=spoken, artist="The Singers")


@pytest.fixture(scope="session")
def sheet():
    return sheet_of


@pytest.fixture(scope="session")
def song():
    return song_of


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    def saved(sheet, format, **options):
        path = folder / f"song{SUFFIXES[format]}"
        path.write_bytes(write(sheet, format, Options(**options)))
        return path

    folder = tmp_path_factory.mktemp("sheets")
    return saved


@pytest.fixture(scope="session")
def reread(saved):
    return lambda sheet, format, **options: read_symbolic(saved(sheet, format, **options))
