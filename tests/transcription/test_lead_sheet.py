from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pretty_midi
import pytest

from melodysuite import Melody, Note, Recording
from melodysuite.apps.transcription import transcribe
from melodysuite.apps.transcription.harmony.key_changes import find_keys
from melodysuite.apps.transcription.notation.formats import write
from melodysuite.apps.transcription.score.chords import Chord
from melodysuite.apps.transcription.score.meter import Meter, Pulse
from melodysuite.apps.transcription.score.sheet import WrittenNote
from melodysuite.apps.transcription.timing.quantising import quantise
from support.band import groove, singer
from support.sound import RATE, pitch_per_sample
from support.tunes import BIRTHDAY, ODE, as_sung, played

D_MAJOR = [(2, 4), (7, 4), (9, 4), (2, 4), (11, 3), (7, 4), (9, 4), (2, 4)]


def song(beats=4, tempo=100, **feel):
    backing, times = groove(D_MAJOR, beats=beats, tempo=tempo, **feel)
    # Each phrase starts on the second beat, so that the melody alone would mislead.
    phrase = [(69, 1), *[(71, 1), (66, 1), (64, 1)][: beats - 2], (None, 1)]
    sung = singer(as_sung(played(phrase * 6, tempo=tempo, start=times[beats + 1])))
    backing[: len(sung)] += 1.5 * sung
    return Recording(backing, sample_rate=RATE), times[::beats]


@pytest.fixture(scope="module")
def in_four():
    return song()


@pytest.mark.parametrize(
    ("beats", "tempo", "division", "options", "meter"),
    [
        (3, 120, (0, 0.5), {}, "3/4"),
        (4, 84, (0, 1 / 3, 2 / 3), {}, "12/8"),
        (5, 100, (0, 0.5), {"meter": "5/4"}, "5/4"),
    ],
)
def test_bars_come_from_the_accompaniment(beats, tempo, division, options, meter):
    recording, bar_lines = song(beats, tempo, division=division)
    result = transcribe(recording, **options)
    assert (result.meter, round(result.tempo)) == (meter, tempo)
    assert result.downbeats[:7] == pytest.approx(bar_lines[:7], abs=0.04)


def test_chords_are_written_in_the_key_and_transposed_with_it(in_four):
    result = transcribe(in_four[0], chords=True, transpose=1)
    names = [chord["name"].removesuffix("maj7").removesuffix("7") for chord in result.to_dict()["chords"]]
    assert (result.key, names) == ("Eb major", ["Eb", "Ab", "Bb", "Eb", "Cm", "Ab", "Bb", "Eb"])
    assert "<harmony" in result.to_musicxml()
    assert "chords" not in transcribe(in_four[0]).to_dict()


def test_a_recording_that_starts_amid_a_bar_has_no_pickup_of_rests(in_four):
    result = transcribe(in_four[0], chords=True, start=1.5, end=12)
    assert result.to_dict()["chords"][0]["start"] == pytest.approx(in_four[1][1], abs=0.05)
    assert "implicit" not in result.to_musicxml()


@pytest.mark.parametrize("tempo", [50, 200])
def test_a_given_tempo_counts_the_same_beats_otherwise(in_four, tempo):
    recording, bar_lines = in_four
    result = transcribe(recording, tempo=tempo)
    assert np.median(np.diff(result.beats)) == pytest.approx(60 / tempo, rel=0.03)
    assert np.abs(np.subtract.outer(bar_lines[1:], result.beats)).min(axis=1).max() < 0.05


def test_swing_is_written_as_swing():
    assert "swing" in transcribe(song(division=(0, 0.66))[0]).to_musicxml().lower()


def test_guessed_bars_are_called_doubtful_and_clear_ones_are_not(in_four):
    track = Melody.from_hz(pitch_per_sample(as_sung(played(ODE, tempo=100)), rate=100), hop=0.01)
    (doubt,) = transcribe(track).doubts
    assert "--tempo" in doubt and "--meter" in doubt
    assert transcribe(track, tempo=100, meter="4/4").doubts == transcribe(in_four[0]).doubts == ()


@pytest.mark.parametrize(("tempo", "signature", "key"), [(171, (3, 4), "F major"), (50, (3, 8), "D minor")])
def test_a_midi_file_keeps_its_own_tempo_metre_and_key(tempo, signature, key):
    midi, quarters = pretty_midi.PrettyMIDI(initial_tempo=tempo), 4 / signature[1]
    midi.time_signature_changes = [pretty_midi.TimeSignature(*signature, 0)]
    midi.key_signature_changes = [pretty_midi.KeySignature(pretty_midi.key_name_to_key_number(key), 0)]
    midi.instruments = [pretty_midi.Instrument(0)]
    notes = played(BIRTHDAY, tempo=tempo / quarters, start=2 * quarters * 60 / tempo, jitter=0)
    midi.instruments[0].notes = [pretty_midi.Note(80, n.midi, n.onset, n.offset) for n in notes]
    result = transcribe(midi)
    assert (result.meter, result.key) == ("{}/{}".format(*signature), key)
    assert result.tempo == pytest.approx(tempo / quarters, rel=0.01)
    assert result.downbeats[1] == pytest.approx(notes[2].onset, abs=0.01)


def steady(tempo, seconds):
    return Pulse.regular(Meter(4, 4), [0, 60 / tempo]).covering(seconds)


@pytest.mark.parametrize(("semitones", "keys"), [(0, ["D major"]), (1, ["D major", "Eb major"])])
def test_the_signature_changes_where_the_song_does(semitones, keys):
    notes = played(ODE + [(midi + semitones, length) for midi, length in ODE], tempo=120, start=0, jitter=0)
    found = find_keys(notes, steady(120, 32))
    assert [str(key) for _, key in found] == keys
    assert [time for time, _ in found] == pytest.approx([0, 16][: len(keys)])


@pytest.mark.parametrize("seed", range(4))
def test_a_loosely_sung_verse_is_written_in_eighths_and_alike_each_time(seed):
    verse = [(60, 1), (64, 0.5), (67, 1.5), (65, 1), (64, 0.5), (62, 0.5), (69, 1.5), (60, 1.5)]
    notes = played(verse * 6, tempo=120, start=2, jitter=0.045, seed=seed)
    late = [Note(n.onset + 0.03, n.offset + 0.03, n.hz, n.midi) for n in notes]
    written = quantise([WrittenNote(*numbered) for numbered in enumerate(late)], steady(120, 30), None)
    steps = np.diff([item.start for item in written]) / 24
    assert steps.tolist() == [length for _, length in verse * 6][:-1]


@pytest.mark.parametrize("seed", range(4))
def test_a_loose_singer_at_a_quick_tempo_is_not_written_in_16ths(seed):
    random = np.random.default_rng(seed)
    tune = list(zip(random.integers(57, 69, 80).tolist(), random.choice([1, 1.5, 2], 80), strict=True))
    notes = played(tune, tempo=190, start=2, jitter=0.04, seed=seed)
    written = quantise([WrittenNote(*numbered) for numbered in enumerate(notes)], steady(190, 50), None)
    assert all(item.start % 12 == 0 and item.stop > item.start for item in written)


def test_a_tune_full_of_wrong_notes_does_not_overrule_the_key_of_a_band(in_four):
    notes = played([(midi + 2, length) for midi, length in ODE], tempo=120, start=0)
    assert str(find_keys(notes, steady(120, 20))[0][1]) == "E major"
    assert str(find_keys(notes, steady(120, 20), in_four[0].rhythm().key_probabilities)[0][1]) == "D major"


def test_chords_that_stop_when_the_tune_does_are_still_an_accompaniment():
    backing, times = groove(D_MAJOR, division=())
    tune = [(69, 1), (71, 1), (66, 1), (None, 1)] * 8
    sung = singer(as_sung(played(tune, tempo=100, start=times[0], jitter=0)))[: len(backing)]
    together = sung + 0.8 * backing[: len(sung)] * (np.convolve(np.abs(sung), np.ones(80), "same") > 0)
    assert transcribe(together, sample_rate=RATE, chords=True).to_dict()["chords"]


@pytest.mark.parametrize("cents", [-35, 35])
def test_a_tune_between_two_keys_is_rounded_the_way_of_its_chords(cents):
    """The band is nearer to one key, and the singer to the next."""
    backing, times = groove(D_MAJOR)
    tune = [(62 + (root + step - 2) % 12, 1) for root, third in D_MAJOR for step in (0, third, 7, third)]
    sung = singer(as_sung(played(tune, tempo=100, start=times[0])), transpose=np.sign(cents) * 0.25)
    mix = backing + 1.5 * np.resize(sung, len(backing))
    result = transcribe(mix, sample_rate=round(RATE * 2 ** (cents / 1200)))
    assert result.key == "D major"
    assert {note.midi % 12 for note in result.notes} == {midi % 12 for midi, _ in tune}


@pytest.mark.parametrize(
    ("old", "tempo", "new", "new_tempo"),
    [("4/4", 100, "2/2", 50), ("4/4", 70, "2/2", 70), ("4/4", 100, "7/8", 200), ("4/4", 60, "12/8", 60),
     ("3/4", 90, "6/8", 60), ("3/4", 180, "12/8", 60), ("3/4", 90, "9/8", 90), ("6/8", 80, "3/4", 120),
     ("12/8", 60, "3/4", 180), ("6/8", 60, "3/8", 180)],
)  # fmt: skip
def test_another_metre_counts_the_same_music_at_a_tempo_of_its_own(old, tempo, new, new_tempo):
    assert tempo * Meter.parse(new).beats_for_one_of(Meter.parse(old), tempo) == new_tempo


@pytest.mark.parametrize(
    ("figure", "grid", "steps"),
    [
        ((2 / 3, 1 / 3, 1), None, [18, 6, 24]),
        ((2 / 3, 1 / 3, 1), 16, [16, 8, 24]),
        ((2 / 3, 2 / 3, 2 / 3), None, [16, 16, 16]),
        ((2 / 3, 1 / 3, 1 / 3, 1 / 3, 1 / 3), None, [16, 8, 8, 8, 8]),
    ],
)
def test_a_long_and_a_short_note_are_dotted_unless_the_tune_has_triplets(figure, grid, steps):
    notes = played(
        [(60 + index, length) for index, length in enumerate(figure)] * 12, tempo=80, start=3, jitter=0
    )
    written = quantise([WrittenNote(*numbered) for numbered in enumerate(notes)], steady(80, 30), grid)
    assert np.diff([item.start for item in written]).tolist() == (steps * 12)[:-1]


@pytest.mark.parametrize("pickup", [0.5, 1, 2])
def test_the_tempo_mark_keeps_clear_of_the_first_chord(pickup):
    notes = played([(69, pickup), *ODE], tempo=129, start=(4 - pickup) * 60 / 129, jitter=0)
    pulse = steady(129, 20)
    written = quantise([WrittenNote(*numbered) for numbered in enumerate(notes)], pulse, None)
    sheet = replace(
        transcribe(Melody.from_hz([0], hop=20))._sheet,
        notes=written,
        pulse=pulse,
        chords=((4 * 60 / 129, Chord.parse("Bb")),),
        show_chords=True,
    )
    page = ElementTree.fromstring(write(sheet, "svg"))
    tempo, chord = (page.find(f".//*[@class='{kind}']/{{*}}text") for kind in ("tempo", "harm"))
    letter = max(int(span.get("font-size", "0px")[:-2]) for span in tempo.iter())
    right, above = (int(chord.get(axis)) - int(tempo.get(axis)) for axis in "xy")
    assert right > 4 * letter or abs(above) > 0.8 * letter
