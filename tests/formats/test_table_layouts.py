"""One tune, as each tool writes it."""

import json
import random
import warnings

import numpy as np
import pytest

from melodysuite import InputError, MelodySuiteWarning, Recording
from melodysuite.formats.inputs import find_inputs
from melodysuite.formats.note_files import read_notes
from melodysuite.units import midi_to_hz, note_name

NOTES = [(0.5, 0.9, 57), (1.0, 1.25, 59), (1.25, 1.7, 61), (2.0, 2.4, 62), (2.5, 2.9, 64)]
TIMES = np.arange(290) / 100
MIDI = sum(np.where((on - 0.001 < TIMES) & (off - 0.001 > TIMES), midi, 0) for on, off, midi in NOTES)
HZ = np.where(MIDI > 0, midi_to_hz(MIDI), 0)


def frames(header, row, *, rests=True):
    """In a rest, `hz` is 0 and `guess` is not."""
    lines = []
    for i, (time, hz, midi) in enumerate(zip(TIMES, HZ, MIDI, strict=True)):
        guess = hz or 100.0
        cells = {"i": i, "t": time, "ms": 10 * i, "hz": hz, "midi": midi, "guess": guess, "on": bool(hz)}
        cells |= {"flag": int(hz > 0), "off": int(not hz), "sure": 0.92 if hz else 0.03, "khz": hz / 1000}
        cells |= {"name": note_name(midi) if midi else "", "cents": 100 * (midi - 33)}
        cells |= {"st": 12 * np.log2(guess / 100), "fifth": 1.5 * hz}
        if hz or rests:
            lines.append(row.format(**cells, percent=100 * cells["sure"], signed=hz or -1))
    return header + "\n".join(lines) + "\n"


def notes(header, row):
    lines = (
        row.format(
            on=on, off=off, dur=round(off - on, 3), midi=midi, hz=midi_to_hz(midi), name=note_name(midi)
        )
        for on, off, midi in NOTES
    )
    return header + "\n".join(lines) + "\n"


def jams(*annotations):
    listed = [
        {"namespace": name, "data": [dict(zip(("time", "duration", "value"), r, strict=True)) for r in rows]}
        for name, rows in annotations
    ]
    return json.dumps({"annotations": listed})


def contour(first=0.0, last=9.0, factor=1):
    rows = [(t, 0, {"frequency": hz * factor}) for t, hz in zip(TIMES, HZ, strict=True) if hz]
    return "pitch_contour", [row for row in rows if first <= row[0] < last]


def saved(tmp_path, text, name="a.txt"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


def assert_is_the_tune(path):
    np.testing.assert_allclose(Recording(path).melody().hz_at(TIMES), HZ, rtol=1e-3)


def praat(kind):
    return f'File type = "ooTextFile"\nObject class = "{kind}"\n\n'


POINTS = (HZ > 0).sum()
SONIC_ANNOTATOR = frames("", ",{t:.9f},{hz}", rests=False)
FRAMES = {
    "CREPE": frames("time,frequency,confidence\n", "{t:.3f},{guess:.3f},{sure:.6f}"),
    "torchcrepe": frames("time,pitch,periodicity\n", "{t},{guess},{sure}"),
    "confidence first": frames("time,pitch confidence,pitch (Hz)\n", "{t},{sure},{guess}"),
    "percent": frames("Time;F0;Confidence (%)\n", "{t};{guess};{percent}"),
    "voiced": frames("time,f0,voiced\n", "{t},{guess},{flag}"),
    "unvoiced": frames("time,unvoiced,f0\n", "{t},{off},{guess}"),
    "librosa": frames(",time,f0,voiced_prob,voiced_flag\n", "{i},{t},{guess},0.1,{on}"),
    "bare flag": frames("", "{t} {guess} {flag}"),
    "low confidence, with rests": frames("time,hz,confidence\n", "{t},{hz},0.2"),
    "REAPER": frames("EST_File Track\nVoicingEnabled true\nEST_Header_End\n", "{t:f} {flag} {signed:f}"),
    "bare REAPER": frames("", "{t:f} {flag} {signed:f}"),
    "energy first": frames("", "{t}   0.0003   {hz}"),
    "R": frames('"time" "f0"\n', '"{i}" {t} {hz}'),
    "numbered": frames("", "{i},{t},{hz}"),
    "frame and time": frames("frame,time,f0\n", "{i},{t},{hz}"),
    "Sonic Annotator": '"my, song.wav"' + SONIC_ANNOTATOR,
    "name in each row": frames("", "song.wav,{t},{hz}"),
    "Sonic Visualiser": frames("TIME,VALUE,LABEL\n", "{t},{hz},", rests=False),
    "units in spaces": frames("Time (s)  Frequency (Hz)\n", "{t}  {hz}"),
    "joined words": frames("timeMs,pitchHz\n", "{ms},{hz}"),
    "clock": frames("time,hz\n", "0:{t:06.3f},{hz}"),
    "kHz": frames("time,f0 (kHz)\n", "{t},{khz}"),
    "no durations": frames("time,duration,frequency\n", "{t},0,{hz}"),
    "names": frames("time,pitch\n", "{t},{name}"),
    "MIDI semitones": frames("time,semitones (MIDI)\n", "{t},{midi}"),
    "semitones re": frames("time,pitch (st re 100 Hz)\n", "{t},{st}", rests=False),
    "cents re Hz": frames("time,cents above 55 Hz\n", "{t},{cents}"),
    "cents re note": frames("time,f0 in cents from A1\n", "{t},{cents}"),
    "long PitchTier": frames(
        praat("PitchTier") + f"xmin = 0 \nxmax = 3 \npoints: size = {POINTS} \n",
        "points [{i}]:\n    number = {t} \n    value = {hz} ",
        rests=False,
    ),
    "short PitchTier": frames(praat("PitchTier") + f"0\n3\n{POINTS}\n", "{t}\n{hz}", rests=False),
    "sheet PitchTier": frames(f'"ooTextFile"\n"PitchTier"\n0 3 {POINTS}\n', "{t}\t{hz}", rests=False),
    "Pitch": frames(praat("Pitch 1") + "0\n3\n290\n0.01\n0\n600\n15\n", "0.5\n2\n{hz}\n0.3\n77\n0.2"),
    "JAMS, first empty": jams(("pitch_contour", []), ("note_midi", [(0, 1, 40)]), contour()),
    "JAMS in MIDI": jams(("pitch_midi", [(t, 0, int(midi)) for t, midi in zip(TIMES, MIDI, strict=True)])),
}
NOTE_TABLES = {
    "pYIN": notes("", "{on},{dur},{hz}"),
    "pYIN by Sonic Annotator": '"song.wav"' + notes("", ',{on},{dur},{hz},""'),
    "with end times": "song.wav" + notes("", ",{on},{off},{hz}"),
    "cante100": notes("", "{on}, {dur}, {midi}"),
    "TONAS": notes("0.000000\n", "{on}, {dur}, {midi}.00, 0.018"),
    "Tony": notes("", "{on},{hz},{dur},0.8,"),
    "Sonic Visualiser": notes("TIME,VALUE,DURATION,LEVEL,LABEL\n", "{on},{hz},{dur},0.8,"),
    "Audacity": notes("", "{on}\t{off}\t{name}"),
    "lab": notes("", "{on} {off} {name}"),
    "Audacity with frequencies": notes("", "{on}\t{off}\t{name}\n\\\t100.0\t900.0"),
    "Audacity with a rest": notes("0\t0.5\trest\n", "{on}\t{off}\t{name}").replace("C#", "D♭"),
    "Audacity in Hz": notes("", "{on}\t{off}\t{hz} Hz"),
    "German": notes("Beginn;Dauer;Ton\n", "{on};{dur};{name}").replace(".", ",").replace("B3", "H3"),
    "aubionotes": notes("0.1\n", "{midi}.000000\t{on}\t{off}") + "3.0\n",
    "MAPS": notes("OnsetTime\tOffsetTime\tMidiPitch\n", "{on}\t{off}\t{midi}"),
    "Basic Pitch": notes(
        "start_time_s,end_time_s,pitch_midi,velocity,pitch_bend\n", "{on},{off},{midi},80,1,2"
    ),
    "pretty_midi": notes("start,end,pitch,velocity\n", "{on},{off},{midi},80"),
    "labels": notes("start,end,label\n", "{on},{off},{name}"),
    "JAMS": jams(("pitch_contour", []), ("note_midi", [(on, off - on, midi) for on, off, midi in NOTES])),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tool", FRAMES)
def test_frames(tmp_path, tool):
    path = saved(tmp_path, FRAMES[tool])
    assert_is_the_tune(path)
    assert find_inputs([tmp_path], kinds=["pitch track"]).files == [path]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tool", NOTE_TABLES)
def test_notes(tmp_path, tool):
    path = saved(tmp_path, NOTE_TABLES[tool])
    np.testing.assert_allclose([(note.onset, note.offset, note.midi) for note in read_notes(path)], NOTES)
    assert_is_the_tune(path)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (frames("", "{t} {hz} {fifth}"), "several pitches in a row"),
        (frames("Time_s   F0_st\n", "{t}   {st}", rests=False), "above 100 Hz"),
        (frames("", "{t},{guess},{sure}"), "column 3 is taken as confidence"),
        (jams(contour(), contour(factor=2)), "using the first"),
        (jams(contour(first=1.5), contour(last=1.5)), "joining"),
    ],
    ids=lambda value: value[:24],
)
def test_a_reading_that_rests_on_custom_says_so(tmp_path, text, doubt):
    with pytest.warns(MelodySuiteWarning, match=doubt):
        assert_is_the_tune(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (frames("time,pitch (cents)\n", "{t},{cents}"), "cents re 55 Hz"),
        (frames("time,semitones\n", "{t},{st}"), "semitones re 55 Hz"),
        (frames("time,pitch (semitones)\n", "{t},{midi}"), "under 'midi'"),
        (frames("Time_s F1_Hz F2_Hz\n", "{t} {hz} {fifth}"), "no column for pitch"),
        (notes("", "{on}\t{off}\tG7"), "could be chords"),
        ("".join(f"{10 * i}.0\t{10 * i + 9}.5\t{i + 1}\n" for i in range(8)), "no pitch"),
        (FRAMES["JAMS in MIDI"][:-9], "breaks off at line 1"),
        (frames("Time_s F0_mel\n", "{t} {hz}"), "under 'hz'"),
        (frames("", "{t},{midi}"), "time,midi"),
        (frames("", "{t},{sure}"), "melody at 0.92 Hz.*time,hz"),
        (frames("time,intensity (dB)\n", "{t},70"), "no column for pitch"),
        (frames("", "{t} 0.001 {guess} {hz}"), "column 3 or 4.*'hz'"),
        (frames("FRAME,VALUE,LABEL\n", "{ms},{hz},"), "'FRAME' counts samples"),
        (frames("", "{i},{hz}"), "counts its rows"),
        (f"a.wav{SONIC_ANNOTATOR}b.wav{SONIC_ANNOTATOR}", "2 recordings"),
        (notes("", "{on}\t{off}\tla"), "line 1: 'la'"),
        (notes("", "2{on}\t2{off}"), "no pitch"),
        (notes("", "{on},{dur},{midi}.3"), "Hz or MIDI.*midi for hz"),
        (notes("onset (beats),duration,midi\n", "{on},{dur},{midi}"), "counts beats"),
        ("onset,offset,hz\n0,400,220\n500,900,247\n1000,1400,220\n", "'onset \\(ms\\)'"),
        (praat("TextGrid") + "0\n3\n", "Praat TextGrid"),
        (FRAMES["short PitchTier"][:500], "incomplete"),
        ("ooBinaryFile\tPitchTier\0\0\0", "as a text file"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_what_is_ambiguous_or_not_music_is_refused_with_a_remedy(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        Recording(saved(tmp_path, text)).melody()


@pytest.mark.parametrize(
    ("header", "row"), [("onset,midi\n", "{on},{midi}"), ("time,note\n", "{on},{name}"), ("", "{on}\t{name}")]
)
def test_a_note_without_an_end_lasts_until_the_next(tmp_path, header, row):
    path = saved(tmp_path, notes(header, row))
    found = read_notes(path)
    assert Recording(path).kind == "notes"
    assert [(note.onset, note.midi) for note in found] == [(on, midi) for on, _, midi in NOTES]
    assert [note.offset for note in found[:-1]] == [note.onset for note in found[1:]]


def test_bare_rows_that_are_far_apart_may_be_notes(tmp_path):
    with pytest.warns(MelodySuiteWarning, match="taken as frames.*onset,hz"):
        Recording(saved(tmp_path, notes("", "{on},{hz}"))).melody()


def test_tonas_gives_its_corrected_pitch(tmp_path):
    assert_is_the_tune(saved(tmp_path, frames("", "{t} 0.001 {guess} {hz}"), "a.f0.Corrected"))


def test_a_drawn_pitch_tier_is_a_line_and_point_labels_last(tmp_path):
    tier = saved(tmp_path, praat("PitchTier") + "0\n3\n3\n0.5\n200\n1.5\n300\n1.7\n250\n")
    np.testing.assert_allclose(Recording(tier).melody().hz_at([0.2, 1, 1.6]), [0, 250, 275])
    labels = saved(tmp_path, "1\t1\tA3\n1.5\t1.5\tB3\n2\t2\tC4\n")
    assert [(note.onset, note.offset) for note in read_notes(labels)] == [(1, 1.5), (1.5, 2), (2, 2.5)]


@pytest.mark.parametrize("seed", range(20))
def test_a_bass_line_in_hz_is_never_taken_for_midi_numbers(tmp_path, seed):
    pick = random.Random(seed)
    hz = np.repeat(midi_to_hz(pick.choices(range(28, 47), k=8)), 10).round(pick.choice([0, 1, 3]))
    path = saved(tmp_path, "".join(f"{i / 100},{value}\n" for i, value in enumerate(hz)))
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_allclose(Recording(path).melody().hz, hz, rtol=1e-6)


def test_beats_lyrics_and_chords_in_a_folder_are_not_melodies(tmp_path):
    saved(tmp_path, "".join(f"{i * 0.4:.2f},{i % 4 + 1}\n" for i in range(40)), "beats.csv")
    saved(tmp_path, jams(("beat", [(0.5, 0, 1)])), "beats.jams")
    saved(tmp_path, notes("", "{on}\t{off}\tla"), "lyrics.txt")
    saved(tmp_path, "time,note\n10:30,buy strings\n", "diary.csv")
    assert not find_inputs([tmp_path]).files
