"""What a sheet derives from its facts: chord symbols, spellings, tempo marks and degrees."""

from dataclasses import replace

import numpy as np
import pytest
from editing.sheets import song
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Note, UsageError
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.clefs import CLEFS, ottavas, staff_step
from melodysuite.apps.transcription.score.meter import Meter, Pulse
from melodysuite.apps.transcription.score.qualities import QUALITIES
from melodysuite.apps.transcription.score.scale import Degree, Scale
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.ticks import is_writable, writable_spans
from melodysuite.apps.transcription.score.written import WrittenNote
from melodysuite.keys import Key
from melodysuite.units import midi_to_hz

QUICKLY = settings(max_examples=60, deadline=None, derandomize=True)


@pytest.mark.parametrize(
    ("typed", "printed", "semitones"),
    [
        ("n.c.", "N.C.", []),
        ("C6/9", "C6/9", [0, 2, 4, 7, 9]),
        ("C69/E", "C6/9/E", [0, 2, 4, 7, 9]),
        ("C7(♭9)", "C7b9", [0, 1, 4, 7, 10]),
        ("C7(b9, #11)", "C7b9#11", [0, 1, 4, 6, 7, 10]),
        ("C7-5", "C7b5", [0, 4, 6, 10]),
        ("C+7", "C7#5", [0, 4, 8, 10]),
        ("Cm7(b5)", "Cm7b5", [0, 3, 6, 10]),
        ("Cm(maj7)", "CmMaj7", [0, 3, 7, 11]),
        ("CΔ7#11", "Cmaj7#11", [0, 4, 6, 7, 11]),
        ("Cm(9)", "Cmadd9", [0, 2, 3, 7]),
        ("C(add9)", "Cadd9", [0, 2, 4, 7]),
        ("C9sus", "C9sus4", [0, 2, 5, 7, 10]),
        ("C7no3", "C7no3", [0, 7, 10]),
        ("C-11", "Cm11", [0, 2, 3, 5, 7, 10]),
        ("Cb5", "Cb5", [6, 11]),
    ],
)
def test_chords_are_read_as_musicians_type_them(typed, printed, semitones):
    chord = Chord.parse(typed)
    assert (str(chord), sorted(chord.pitch_classes)) == (printed, semitones)
    assert Chord.parse(printed) == chord


@QUICKLY
@given(
    st.sampled_from(list(QUALITIES)),
    st.lists(st.sampled_from(["b5", "#9", "add11", "b13", "no5"]), max_size=2),
)
def test_a_chord_that_can_be_typed_can_be_stored(suffix, changes):
    try:
        chord = Chord.parse(f"F#{suffix}({','.join(changes)})/A")
    except UsageError:
        assert not suffix and changes[0][0] in "#b"
    else:
        assert Chord.parse(str(chord)) == chord


def sheet_of(beat_lengths, pitches, *, silent=range(0)):
    """A note on each beat."""
    pulse = Pulse.regular(Meter(4, 4), np.cumsum([0, *beat_lengths]))
    notes = tuple(
        WrittenNote(at, Note(*pulse.times[at : at + 2], float(midi_to_hz(midi)), midi), 24 * at, 24 * at + 24)
        for at, midi in enumerate(np.resize(pitches, len(beat_lengths)).tolist())
        if at not in silent
    )
    return Sheet("", 0, pulse.times[-1], notes, len(beat_lengths), pulse, ((0, Key(0)),))


@pytest.mark.parametrize(
    ("tempos", "silent", "marks"),
    [
        ([84] * 48 + [132] * 64, range(0), {0: 84, 12: 132}),
        ([100] * 32 + [112] * 32 + [100] * 32, range(0), {0: 100, 8: 112, 16: 100}),
        (np.linspace(100, 120, 128), range(0), {0: 110}),
        ([120] * 64 + [110, 100, 90, 80, 70, 60, 50, 40], range(0), {0: 120}),
        ([140] * 32 + [60] * 80 + [140] * 32, range(32, 112), {0: 140}),
    ],
)
def test_a_change_of_tempo_is_marked_but_not_drift_or_silence(tempos, silent, marks):
    lengths = 60 / np.array(tempos) * np.random.default_rng(0).normal(1, 0.015, len(tempos))
    sheet = sheet_of(lengths, [60], silent=silent)
    assert {tick // 96: tempo for tick, tempo in sheet.tempo_marks.items()} == pytest.approx(marks, rel=0.02)
    assert sheet.tempo in sheet.tempo_marks.values()


@QUICKLY
@given(st.lists(st.integers(60, 73), min_size=4, max_size=12), st.integers(-6, 6))
def test_one_sound_has_one_spelling_in_a_bar(pitches, sharps):
    sheet = replace(sheet_of([0.5] * 12, pitches), keys=((0, Key(sharps)),))
    spelt = {(item.start // 96, item.note.midi % 12, sheet.spellings[item.id][:2]) for item in sheet.notes}
    assert len(spelt) == len({own[:2] for own in spelt})


def test_no_8va_stands_over_an_octave_clef():
    high = [staff_step("C", 8)] * 8
    assert any(ottavas(high, CLEFS["treble"])) and not any(ottavas(high, CLEFS["treble8va"]))


@QUICKLY
@given(st.lists(st.floats(0, 30), min_size=2, max_size=24), st.sampled_from(["4/4", "7/8", "12/8", "2/2"]))
def test_any_notes_get_places_that_can_be_written(steps, meter):
    wanted = np.cumsum(steps[: len(steps) // 2 * 2]).reshape(-1, 2)
    spans = writable_spans(wanted, Meter.parse(meter))
    ticks = np.ravel(spans).tolist()
    assert ticks == sorted(ticks) and all(0 <= start < stop for start, stop in spans)
    assert is_writable(ticks, Meter.parse(meter)) and writable_spans(spans, Meter.parse(meter)) == spans


def test_notes_are_named_by_the_degrees_of_their_own_scale():
    scale = Scale(float(midi_to_hz(60)), (Degree("Sa", -4.0), Degree("Ga", 360.0)))
    sheet = replace(song()._sheet, scale=scale)
    named = {item.note.midi: (*sheet.degree_of(item), sheet.microtone(item)) for item in sheet.notes}
    assert named[72] == (("Sa", -4), 1, -4) and named[64] == (("Ga", 360), 0, -40)
    assert named[67] == (("5", 700), 0, 0)
