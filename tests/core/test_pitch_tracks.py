import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import InputError, Melody, MelodySuiteWarning, Recording, read_pitch_track, write_pitch_track

HZ = [0, 0, 220.5, 221.25, 1200.5, 0, 0, 0, 330, 331, 332]


def rows(separator=",", *, decimal=".", unvoiced="0", scale=1):
    cells = [(f"{i * 0.01 * scale:.2f}", str(hz) if hz else unvoiced) for i, hz in enumerate(HZ)]
    kept = [(time, hz) for time, hz in cells if hz is not None]
    return "".join(separator.join(cell.replace(".", decimal) for cell in row) + "\n" for row in kept)


def read(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Recording(tmp_path / "a.csv").melody()


@pytest.mark.parametrize(
    "content",
    [
        *(rows(separator) for separator in (",", ", ", ",\t", ";", "\t", " ", "   ", "|")),
        *(rows(separator, decimal=",") for separator in (";", "; ", "\t", " ")),
        *(rows(unvoiced=mark) for mark in ("-100", "", "NaN", "NA", "--undefined--", None)),
        *(rows().encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        rows(" ", unvoiced=""),
        rows().replace("\n", "\r"),
        rows().replace("\n", ",,\r\n\r\n"),
        rows(";", decimal=",").replace("1200,5", "1.200,5"),
        rows().replace("0.02", "０．０２"),
        "".join(reversed(rows().splitlines(keepends=True))),
        "".join(f'"{line}"\n' for line in rows('","', decimal=",").splitlines()),
        "My song, take 2\n\nTime (s),Frequency (Hz)\n" + rows(),
        "Time_s   F0_Hz\n" + rows("   "),
        "sep=;\nZeit;Tonhöhe\n".encode("cp1252") + rows(";", decimal=",").encode(),
        "# made by a tracker\n" + rows() + "# end\n",
        "time (ms),f0\n" + rows(scale=1000),
        "hz,time\n" + "".join(f"{hz},{i / 100}\n" for i, hz in enumerate(HZ)),
        ",time,frequency\n" + "".join(f"{i},{i / 100},{hz}\n" for i, hz in enumerate(HZ)),
        f"```csv\n{rows()}```\n",
    ],
    ids=lambda content: ascii(content[:24]),
)
def test_a_track_reads_the_same_however_it_was_saved(tmp_path, content):
    melody = read(tmp_path, content)
    assert melody.hop == pytest.approx(0.01)
    np.testing.assert_allclose(melody.hz, HZ)


@pytest.mark.parametrize("hop", [64 / 44100, 128 / 44100, 256 / 44100, 0.01, 512 / 22050, 0.032])
@pytest.mark.parametrize("places", [3, 6])
def test_rounded_times_with_missing_rows_do_not_drift(tmp_path, hop, places):
    frames = np.r_[300:500, 2000:2100, 40000:40300]
    melody = read(tmp_path, "".join(f"{i * hop:.{places}f},{100 + i % 500}\n" for i in frames))
    np.testing.assert_array_equal(np.flatnonzero(melody.voiced), frames)
    assert melody.times[-1] == pytest.approx(frames[-1] * hop, abs=0.001)


def test_frames_that_start_off_the_grid_keep_their_times(tmp_path):
    times = 0.016 + 0.032 * np.arange(50)
    melody = read(tmp_path, "".join(f"{time:.3f} {200 + i}\n" for i, time in enumerate(times)))
    for nudge in (-0.008, 0.008):
        np.testing.assert_array_equal(melody.hz_at(times + nudge), 200 + np.arange(50))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (rows() + "0.11,loud\n", "line 12: 'loud'"),
        ("soon,220.5\n" + rows(), "not a pitch track"),
        (rows() + ",220\n", "line 12: the time is missing"),
        ("220\n221\n222\n", "one column"),
        (rows(scale=1000), "in seconds"),
        (rows(decimal=","), "semicolons"),
        ("0,220\n1e9,220\n", "12 hours"),
        ("0,220\n0.000001,220\n0.000002,220\n40000,220\n", "limit"),
        ("0,220\n0.01,1e30\n", "Hz up to"),
        ("time,cents\n0,100\n0.01,100\n", "in Hz"),
        ("Dear reader,\nhello\n", "not a pitch track"),
        ('{"annotations": []}', "JAMS"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_two_pitches_at_one_time_are_not_dropped_in_silence(tmp_path):
    with pytest.warns(MelodySuiteWarning, match="several pitches at 0.02 s"):
        np.testing.assert_allclose(read(tmp_path, rows() + "0.02,440\n").hz, HZ)


@pytest.mark.parametrize(
    "text", ["onset,offset,hz\n0.5,1,220\n1,2,330\n", "0.5,1,220\n1,2,330\n", "0.5,220,0.5\n1,330,1\n"]
)
def test_a_table_of_notes_is_not_mistaken_for_a_track(tmp_path, text):
    np.testing.assert_array_equal(read(tmp_path, text).hz_at([0.2, 0.7, 1.9]), [0, 220, 330])


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    hz=st.lists(st.one_of(st.just(0), st.floats(30, 4000), st.floats(-4000, -30)), min_size=2, max_size=60),
    hop=st.sampled_from([0.01, 0.02, 128 / 44100]),
    name=st.sampled_from(["a.f0.csv", "a.jams"]),
    tonic_hz=st.sampled_from([None, 140.0]),
)
def test_round_trip(tmp_path_factory, hz, hop, name, tonic_hz):
    path = tmp_path_factory.getbasetemp() / name
    melody = Melody.from_hz(hz, hop=hop, confidence=np.linspace(0, 1, len(hz)))
    write_pitch_track(path, melody, guess=True, confidence=True, tonic_hz=tonic_hz)
    again = read_pitch_track(path)
    assert again.hop == pytest.approx(hop, abs=1e-6)
    for field in ("hz", "guess_hz", "confidence"):
        np.testing.assert_allclose(getattr(again, field), getattr(melody, field), atol=1e-3)


def test_the_written_forms(tmp_path):
    melody = Melody.from_hz([-200, 220, 440], hop=0.01)
    write_pitch_track(tmp_path / "a.csv", melody)
    assert (tmp_path / "a.csv").read_text() == "0.000,0\n0.010,220.000\n0.020,440.000\n"
    write_pitch_track(tmp_path / "a.csv", melody, guess=True, tonic_hz=220)
    assert (tmp_path / "a.csv").read_text() == "0.000,-200.000,\n0.010,220.000,0.0\n0.020,440.000,1200.0\n"
    write_pitch_track(tmp_path / "a.jams", melody)
    (annotation,) = json.loads((tmp_path / "a.jams").read_text())["annotations"]
    assert annotation["data"]["value"][1] == {"index": 0, "frequency": 220, "voiced": True}


@pytest.mark.parametrize("name", ["a.csv", "a.jams"])
def test_an_empty_melody_reads_back(tmp_path, name):
    write_pitch_track(tmp_path / name, Melody.from_hz([], hop=0.01))
    assert not read_pitch_track(tmp_path / name).voiced.any()
