import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from melodysuite import Melody, UsageError
from melodysuite.apps.phrases import discovery, recurring_phrases
from melodysuite.units import midi_to_hz
from support.cli import melodysuite

HOP, BREATH = 0.01, 0.6


def gliding(seed, *, seconds=3.0, key=0.0):
    """A phrase with no steady note in it."""
    turns = np.random.default_rng(seed).uniform(55, 67, 12)
    return key + np.interp(np.linspace(0, 11, round(seconds / HOP)), np.arange(12), turns)


def sung(*phrases):
    """The melody, and when each phrase starts."""
    pieces = [np.append(phrase, np.full(round(BREATH / HOP), np.nan)) for phrase in phrases]
    starts = HOP * np.cumsum([0, *map(len, pieces[:-1])])
    return Melody.from_hz(midi_to_hz(np.concatenate(pieces)), hop=HOP), starts


def starts_of(result):
    return [[one.start for one in phrase.occurrences] for phrase in result.phrases]


@settings(derandomize=True, max_examples=8, deadline=None)
@given(st.integers(-5, 5), st.floats(2.4, 3.8))
@example(1, 2.5)
@example(-5, 2.4)
def test_a_curve_is_found_again_in_any_key_and_tempo_and_nothing_else_is(key, seconds):
    melody, starts = sung(
        gliding(1), gliding(2), gliding(1, seconds=seconds, key=key), *map(gliding, (3, 4, 1))
    )
    (phrase,) = recurring_phrases(melody).phrases
    assert [one.start for one in phrase.occurrences] == pytest.approx(starts[[0, 2, 5]], abs=0.25)
    assert [one.transpose for one in phrase.occurrences] == pytest.approx([0, key, 0], abs=0.1)


def test_the_same_key_can_be_asked_for_and_a_part_keeps_the_times_of_the_whole():
    melody, starts = sung(gliding(1), gliding(1, key=3), gliding(2), gliding(1, key=12), gliding(1))
    assert starts_of(recurring_phrases(melody, same_key=True)) == [pytest.approx(starts[[0, 3, 4]], abs=0.2)]
    assert starts_of(recurring_phrases(melody, start=7)) == [pytest.approx(starts[3:], abs=0.2)]


@pytest.mark.parametrize("thorough_seconds", [900, 0])
def test_phrases_are_found_between_sources_in_other_tunings(thorough_seconds, monkeypatch):
    monkeypatch.setattr(discovery, "_THOROUGH_SECONDS", thorough_seconds)
    tune = np.repeat([60.0, 64, 62, 67, 65, 69, 64, 71], 40)
    silence = Melody.from_hz(np.zeros(100), hop=HOP)
    (phrase,) = recurring_phrases([sung(tune)[0], silence, sung(tune + 2.4)[0]]).phrases
    assert [(one.source, round(one.transpose, 1)) for one in phrase.occurrences] == [(0, 0), (2, 2.4)]
    assert phrase.notes == "C4 E4 D4 G4 F4 A4 E4 B4"


def test_silence_and_held_notes_are_no_phrases():
    for melody in (Melody.from_hz(np.zeros(500), hop=HOP), sung(*[np.full(300, 60.0)] * 4)[0]):
        assert recurring_phrases(melody).phrases == ()


def test_wrong_usage(monkeypatch):
    melody = sung(gliding(1))[0]
    for sources, options in (([], {}), (melody, {"min_seconds": float("nan")}), (melody, {"top": 0})):
        with pytest.raises(UsageError):
            recurring_phrases(sources, **options)
    monkeypatch.setattr(discovery, "MAX_HOURS", 1 / 3600)
    with pytest.raises(UsageError, match="hours"):
        recurring_phrases(melody)


def test_the_command_gives_a_table_a_plot_and_labels(tmp_path):
    melody, starts = sung(*map(gliding, (1, 2, 1, 2)))
    file = tmp_path / "$alap_{.csv"
    np.savetxt(file, np.column_stack([melody.times, melody.hz]), fmt="%.2f", delimiter=",")
    options = "--plot", "--labels", "--tonic", "D3", "--out-dir", tmp_path
    (answer,) = melodysuite("phrases", file, tmp_path / "gone.wav", *options, "--json", expect=1).json
    assert [phrase["label"] for phrase in answer["phrases"]] == ["A", "B"]
    labels = [line.split("\t") for line in (tmp_path / "$alap_{.phrases.txt").read_text().splitlines()]
    assert [label for *_, label in labels] == ["A", "B", "A", "B"]
    assert [float(start) for start, *_ in labels] == pytest.approx(starts, abs=0.2)
    assert (tmp_path / "$alap_{.phrases.png").read_bytes().startswith(b"\x89PNG")
    assert melodysuite("phrases", file).out.count("same key") == 2
    assert len(melodysuite("phrases", file, "--format", "csv", "--top", 1).out.splitlines()) == 3
