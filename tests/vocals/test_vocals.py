import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import Contour, Melody, extract, notebook
from melodysuite.apps.demo import performers
from melodysuite.apps.vocals import plot_vocals, vocals
from melodysuite.apps.vocals.detection import untracked
from melodysuite.apps.vocals.phrases import NETWORK_RULES, by_frame, phrases, without_echoes
from melodysuite.audio import Audio
from melodysuite.contours.harmonics import follow_harmonics
from melodysuite.contours.timbre import describe_contours
from melodysuite.notes import Note
from melodysuite.units import midi_to_hz
from support.band import chords, played
from support.cli import melodysuite
from support.sound import RATE, TUNE, sing, write_wav

SINGING = (4.6, 8.6)


def assert_is_the_sung_phrase(segments):
    ((start, end),) = segments
    assert (start, end) == pytest.approx(SINGING, abs=0.35)


@pytest.fixture(scope="module")
def song():
    """A keyboard plays the tune, a voice sings it, and the keyboard plays it again."""
    ends = np.cumsum([seconds for _, seconds in TUNE])
    notes = [
        Note(end - seconds, end, float(midi_to_hz(midi - 5)), midi - 5)
        for (midi, seconds), end in zip(TUNE, ends, strict=True)
        if midi
    ]
    voice = performers.sing(notes, ends[-1], seed=0)
    lead = np.concatenate([played(), voice / voice.std(), played()])
    return (0.1 * (lead + 0.4 * chords(len(lead)))).astype(np.float32)


@pytest.mark.parametrize("method", ["learned", "melodia"])
def test_finds_the_sung_phrase_among_played_ones(song, method):
    result = vocals(song, sample_rate=RATE, method=method)
    assert_is_the_sung_phrase(result.segments)
    played_ones = [item.vocal_probability for item in result.contours if item.contour.end < SINGING[0]]
    assert len(played_ones) >= 3
    assert max(played_ones) < 0.5


def test_melodia_follows_only_the_voice_when_asked(song):
    plain, sung = (extract(song, sample_rate=RATE, method="melodia", lead=lead) for lead in ("auto", "voice"))
    during = (sung.times > SINGING[0]) & (sung.times < SINGING[1])
    assert sung.voiced[during].mean() > 0.6
    assert sung.voiced[~during].mean() < 0.1 < plain.voiced[~during].mean()


def test_a_tonic_rules_out_contours_beyond_the_singer(song):
    assert vocals(song, sample_rate=RATE, tonic_hz=260).segments
    assert not vocals(song, sample_rate=RATE, tonic_hz=1500).segments


def test_command_writes_json_labels_and_plot(song, tmp_path):
    path = write_wav(tmp_path / "a [b]$x$.wav", song)
    (row,) = melodysuite("vocals", path, "--json", "--labels", "--plot", "--out-dir", tmp_path).json
    assert row["file"] == str(path)
    assert set(row["contours"][0]) == {"start", "end", "hz", "vocal_probability"}
    start, end, label = (tmp_path / "a [b]$x$.vocals.txt").read_text().split()
    assert [[float(start), float(end)], label] == [*row["segments"], "vocal"]
    assert (tmp_path / "a [b]$x$.vocals.png").read_bytes().startswith(b"\x89PNG")
    assert "singing in" in melodysuite("vocals", path, "--contours").out


@pytest.mark.parametrize("count", [10, RATE])
def test_silence_has_no_singing(tmp_path, count):
    (row,) = melodysuite("vocals", write_wav(tmp_path / "quiet.wav", np.zeros(count)), "--json").json
    assert row["segments"] == row["contours"] == []


def test_a_pitch_track_is_refused_in_one_line(tmp_path):
    track = tmp_path / "a.f0.csv"
    track.write_text("0,220\n0.01,220\n0.02,220\n")
    (error,) = melodysuite("vocals", track, expect=1).errors
    assert "a.f0.csv" in error


def test_harmonics_are_measured_where_they_are():
    times = np.arange(RATE) / RATE
    samples = sum(np.sin(2 * np.pi * 200 * k * times) / k for k in (1, 2, 5)).astype(np.float32)
    found = follow_harmonics(Audio(samples, RATE), np.arange(20, 80), np.full(60, 200 * 2 ** (-10 / 1200)))
    amplitudes = found.amplitude.mean(axis=0)
    np.testing.assert_allclose(amplitudes[:5] / amplitudes[0], [1, 1 / 2, 0, 0, 1 / 5], atol=0.04)
    assert found.cents[:, 4].mean() == pytest.approx(10, abs=2)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.floats(-60, 20), st.sampled_from([0.005, 0.01, 0.032]))
def test_features_ignore_gain_at_any_hop(decibels, hop):
    samples = sing(TUNE) + 0.01 * np.random.default_rng(0).normal(size=len(sing())).astype(np.float32)
    contours = Melody.from_hz(np.repeat([0, 261.6, 392], round(0.35 / hop)), hop=hop).contours
    usual, scaled = (
        describe_contours(Audio(samples * gain, RATE), contours) for gain in (1, 10 ** (decibels / 20))
    )
    assert np.isfinite(usual).all()
    np.testing.assert_allclose(scaled, usual, atol=0.02)


def line(first, count, hz=220.0):
    return Contour(first, 0.01, np.full(count, hz), np.ones(count))


def test_phrases_bridge_breaths_and_drop_blips_and_doubts():
    spans = [
        (100, 50, 0.9),
        (120, 10, 0.9),
        (180, 50, 0.6),
        (240, 50, 0.2),
        (400, 10, 1),
        (480, 50, 0.6),
        (600, 100, 1),
    ]
    singing = by_frame([line(first, count) for first, count, _ in spans], [span[2] for span in spans], 350)
    np.testing.assert_allclose(phrases(singing, 7.0), [(0.97, 2.33), (5.97, 7.0)])


@pytest.mark.parametrize("level", [0.78, 0.99])
def test_a_phrase_ends_before_its_echo_however_sure_it_is(level):
    singing = np.concatenate([np.zeros(50), np.full(100, level), np.linspace(0.8 * level, 0, 50)])
    np.testing.assert_allclose(phrases(without_echoes(singing), 4.0, NETWORK_RULES), [(0.97, 3.03)])


def test_a_part_keeps_the_times_of_the_file(song):
    result = vocals(song, sample_rate=RATE, start=3, end=10)
    assert_is_the_sung_phrase(result.segments)
    assert all(3 <= item.contour.start < item.contour.end <= 10.01 for item in result.contours)


def test_a_line_is_listed_once():
    others = [line(40, 30, 225), line(40, 30, 330), line(50, 30)]
    assert untracked(others, [line(0, 50)]).tolist() == [False, True, True]


def test_a_result_shows_itself_in_a_notebook(song):
    result = vocals(song, sample_rate=RATE)
    assert repr(result).startswith("<VocalsResult: 1 sung phrase, ")
    assert f"{result.segments[0][0]:.3f}" in result._repr_html_()
    figure = notebook.blank_figure((6, 3))
    assert plot_vocals(None, result, tonic_hz=220, ax=figure.subplots()) is figure
    assert "Sa  220" in [label.get_text() for label in figure.axes[0].get_yticklabels()]
    pytest.importorskip("pandas")
    assert result.to_dataframe().to_numpy().tolist() == [list(result.segments[0])]
    assert len(result.to_dataframe(contours=True)) == len(result.contours)
