import io
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise
from xml.etree import ElementTree

import music21
import numpy as np
import pretty_midi
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import UsageError
from melodysuite.apps.transcription import transcribe
from melodysuite.apps.transcription.notation.bars import lay_out_bars
from melodysuite.apps.transcription.notation.formats import write
from melodysuite.apps.transcription.notation.instruments import program_number
from melodysuite.apps.transcription.notation.timeline import following_timeline
from melodysuite.apps.transcription.notation.tones import Tone
from melodysuite.apps.transcription.notation.values import VALUES, symbols_of
from melodysuite.apps.transcription.score.meter import Meter, Pulse
from melodysuite.apps.transcription.score.sheet import Sheet, WrittenNote
from melodysuite.apps.transcription.timing.quantising import quantise
from melodysuite.formats.note_files import write_notes
from melodysuite.keys import Key, estimate_key
from support.tunes import BIRTHDAY, JIG, ODE, played

METERS = ["2/4", "3/4", "4/4", "5/4", "6/8", "9/8", "12/8", "3/8", "7/8", "2/2", "3/2", "16/2"]


@st.composite
def performances(draw):
    """Random notes over a wavering pulse, which may have a short bar."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    meter, count = Meter.parse(draw(st.sampled_from(METERS))), draw(st.integers(0, 25))
    lengths = np.exp(random.uniform(-3.5, draw(st.floats(-2, 1.2)), count))
    tune = list(zip(random.integers(21, 108, count).tolist(), lengths, strict=True))
    tune = [(None if random.random() < 0.2 else midi, length) for midi, length in tune]
    notes = played(tune, tempo=60, start=draw(st.floats(0, 3)), jitter=0)
    times = np.cumsum(random.uniform(0.9, 1.1, 30) * draw(st.floats(0.2, 1.5))) - 0.1
    places = np.r_[np.arange(random.integers(meter.beats)), np.arange(30)][:30] % meter.beats
    pulse = Pulse(meter, times, places).covering(notes[-1].offset if notes else 0)
    grid = draw(st.sampled_from([4, 8, 16, None, 32]))
    written = quantise(
        [WrittenNote(*numbered) for numbered in enumerate(notes)], pulse, grid, keep_to_grid=True
    )
    return Sheet(
        "", 0, notes[-1].offset if notes else 0, written, len(notes), pulse, ((0, Key(0)),), grid=grid
    )


@settings(max_examples=200, derandomize=True, deadline=None)
@given(performances())
def test_bars_are_full_and_nothing_is_finer_than_the_grid(sheet):
    written, pulse, grid = sheet.shown_notes, sheet.pulse, sheet.grid or 32
    assert all(a.start < a.stop <= b.start for a, b in pairwise(written))
    for bar in lay_out_bars(sheet):
        ticks = [symbol.ticks for symbol in bar.symbols]
        assert sum(ticks) == bar.stop - bar.start
        assert min(ticks) >= min(96 // grid, pulse.meter.beat_ticks)


@pytest.mark.parametrize("meter", [Meter.parse(text) for text in METERS[:-1]], ids=str)
@pytest.mark.parametrize("step", [3, 4])
def test_every_span_of_a_bar_can_be_written(meter, step):
    bar, note = range(meter.bar_ticks), WrittenNote(0, None)
    for start, stop in combinations(range(0, len(bar) + 1, step), 2):
        symbols = symbols_of([Tone(start, stop, note, frozenset({1}))], bar, bar, meter.beat_ticks)
        assert [s.start for s in symbols[1:]] == [s.stop for s in symbols[:-1]]
        assert (symbols[0].start, symbols[-1].stop) == (0, len(bar))
        assert sum(s.ticks for s in symbols if s.note) == stop - start
        assert all(VALUES[s.ticks].triplet == bool(s.triplet) for s in symbols)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(performances(), st.integers(-7, 7), st.booleans(), st.text(max_size=8))
def test_musicxml_reopens_with_the_same_notes(sheet, sharps, minor, title):
    written = sheet.shown_notes
    xml = write(
        replace(sheet, keys=((0, Key(sharps, minor)),), title=title, free_time=minor), "musicxml"
    ).decode()
    reopened = []
    part = music21.converter.parseData(xml, format="musicxml").parts[0]
    for note in part.flatten().notes:
        if note.tie and note.tie.type != "start":
            reopened[-1][2] += Fraction(note.quarterLength)
        else:
            reopened.append([note.pitch.midi, Fraction(note.offset), Fraction(note.quarterLength)])
    assert [(midi, 24 * (start - reopened[0][1]), 24 * length) for midi, start, length in reopened] == [
        (item.note.midi, item.start - written[0].start, item.stop - item.start) for item in written
    ]


@pytest.mark.filterwarnings("ignore:Tempo, Key or Time signature")
@settings(max_examples=60, derandomize=True, deadline=None)
@given(performances())
def test_midi_lines_up_in_seconds_and_in_bars(sheet):
    notes, pulse = [item.note for item in sheet.notes], sheet.pulse
    timeline = following_timeline(pulse, notes[0].onset if notes else 0)
    midi = pretty_midi.PrettyMIDI(io.BytesIO(write(sheet, "mid")))
    assert [n.start for track in midi.instruments for n in track.notes] == pytest.approx(
        [note.onset for note in notes], abs=0.005
    )
    bar_lines = [midi.tick_to_time(0)]
    for (tick, meter), (following, _) in pairwise(
        [*timeline.signatures, (midi.time_to_tick(midi.get_end_time()), 0)]
    ):
        bar_lines += [
            midi.tick_to_time(t) for t in range(tick, following, 20 * meter.beats * meter.beat_ticks)
        ]
    for downbeat in pulse.times[pulse.downbeats]:
        if notes and max(notes[0].onset, 0.07) < downbeat < notes[-1].onset:
            assert np.abs(np.array(bar_lines) - downbeat).min() < 0.002


def transcribed(tmp_path, notes, **options):
    write_notes(tmp_path / "tune.csv", notes)
    return transcribe(tmp_path / "tune.csv", **options)


@pytest.mark.parametrize(
    ("tune", "tempo", "meter", "key", "pickup"),
    [(ODE, 108, "4/4", "D major", 0), (BIRTHDAY, 100, "3/4", "F major", 1), (JIG, 110, "6/8", "C major", 0)],
)
@pytest.mark.parametrize("seed", range(3))
def test_well_known_tunes_are_written_as_in_the_book(tmp_path, tune, tempo, meter, key, pickup, seed):
    result = transcribed(tmp_path, played(tune, tempo=tempo, seed=seed))
    assert (result.meter, result.key, result.free_time) == (meter, key, False)
    assert result.tempo == pytest.approx(tempo / (1.5 if meter == "6/8" else 1), rel=0.03)
    part = music21.converter.parseData(result.to_musicxml(), format="musicxml").parts[0]
    assert part.getElementsByClass("Measure")[0].duration.quarterLength == (
        pickup or int(meter[0]) * 4 / int(meter[2])
    )
    offsets = [note.offset for note in part.stripTies().flatten().notes]
    assert np.diff(offsets).tolist() == [length for _, length in tune[:-1]]


def test_triplets_and_rests_are_written(tmp_path):
    tune = [(60, 1), (62, 1 / 3), (64, 1 / 3), (65, 1 / 3), (67, 1), (None, 1)] * 4
    result = transcribed(tmp_path, played(tune, tempo=90, jitter=0.008), tempo=90, meter="4/4")
    root = ElementTree.fromstring(result.edit({"op": "barline", "at": result.notes[0].onset}).to_musicxml())
    assert len(root.findall(".//tuplet[@type='start']")) == 4
    assert len(root.findall(".//time-modification")) == 12
    assert len(root.findall(".//rest")) == 4


def test_free_time_is_marked_and_still_simple(tmp_path):
    random = np.random.default_rng(0)
    tune = [(60 + step % 5, length) for step, length in enumerate(np.exp(random.normal(-0.5, 0.8, 120)))]
    result = transcribed(tmp_path, played(tune, tempo=80, jitter=0))
    root = ElementTree.fromstring(result.to_musicxml())
    assert result.free_time
    assert root.findtext(".//words") == "freely"
    assert {value.text for value in root.iter("type")} <= {"whole", "half", "quarter", "eighth", "16th"}


@pytest.mark.parametrize("semitones", range(12))
def test_the_key_follows_transposition_and_spells_its_scale_plainly(semitones):
    notes = played([(midi + semitones, length) for midi, length in BIRTHDAY], tempo=100)
    key = estimate_key(notes)
    assert (7 * key.sharps % 12, key.minor) == ((5 + semitones) % 12, False)
    assert len({key.spell(note.midi)[0] for note in notes}) == 7


def test_chromatic_notes_are_spelled_by_key_and_direction():
    assert Key.parse("Dm").spell(61) == ("C", 1, 4)
    assert Key.parse("C").spell(68, 69) == ("G", 1, 4)
    assert Key.parse("C").spell(68, 67) == ("A", -1, 4)
    assert Key.parse("Gb").spell(59) == ("C", -1, 4)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("bb", "Bb major"),
        ("Bm", "B minor"),
        ("f sharp Minor", "F# minor"),
        ("G#", "Ab major"),
        ("E♭:maj", "Eb major"),
    ],
)
def test_keys_are_read_as_people_write_them(text, name):
    assert str(Key.parse(text)) == name


def test_instruments_by_name_or_number():
    assert [program_number(name) for name in ("Flute", "piano", "bass", "alto sax", "40", 0)] == [
        73,
        0,
        32,
        65,
        40,
        0,
    ]
    with pytest.raises(UsageError, match="violin"):
        program_number("violn")
