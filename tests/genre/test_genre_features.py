import csv
from itertools import product

import numpy as np
import pytest
import soxr

from melodysuite import Audio, Melody
from melodysuite.apps.genre import feature_table
from melodysuite.apps.genre.heard import BEAT_FEATURES, CHORD_FEATURES
from melodysuite.apps.genre.melodic import CONTOUR_TYPES, contour_type, melodic_features
from melodysuite.salience import network, network_pass
from support.band import groove
from support.songs import perform
from support.sound import RATE, sing


def vibrato_melody(rate, cents):
    note = 220 * 2 ** (cents * np.sin(2 * np.pi * rate * np.arange(150) * 0.01) / 1200)
    return Melody.from_hz(
        np.concatenate([np.append(note * ratio, np.zeros(20)) for ratio in (1, 1.5, 1)]), hop=0.01
    )


def test_every_shape_has_one_of_fifteen_types_and_all_occur():
    types = {contour_type(100.0 * np.array(shape)) for shape in product(range(4), repeat=4)}
    assert types == set(CONTOUR_TYPES) and len(types) == 15
    assert contour_type(np.array([0.0, 300, -200, 100])) == "rising_arch_dip"
    assert contour_type(np.array([0.0, 15, -15, 10])) == "level_plain"


def test_the_features_measure_what_they_name():
    table = feature_table(vibrato_melody(6, 60))
    assert table["vibrato_rate_mean"] == pytest.approx([6], abs=0.3)
    assert table["long_vibrato_extent_mean"] == pytest.approx([60], abs=8)
    assert table["vibrato_presence"] == [1]
    assert table["interval_deviation"] == pytest.approx([702], abs=2)
    assert table["compass"] == pytest.approx([822], abs=5)
    assert np.isnan(table["mfcc1_mean"]).all()


def test_no_melody_has_the_same_columns():
    features = melodic_features((), 10)
    assert list(features) == list(melodic_features(vibrato_melody(6, 60).contours, 10))
    assert features["voiced_share"] == 0 and np.isnan(features["pitch_mean"])


def test_level_sample_rate_and_silent_ends_leave_the_sound_features_alone():
    sound = perform(1, bars=5)
    variants = [
        Audio(sound / 100, RATE),
        Audio(soxr.resample(sound, RATE, 8000), 8000),
        Audio(np.pad(sound, RATE), RATE),
    ]
    table = feature_table([Audio(sound, RATE), *variants])
    spectral = np.isin(table.groups, ("mfcc", "texture", "rhythm", "harmony"))
    original, *changed = table.values[:, spectral & ~np.isin(table.names, BEAT_FEATURES + CHORD_FEATURES)]
    for row in changed:
        np.testing.assert_allclose(row, original, atol=0.1, rtol=0.02)


def test_beats_and_chords_are_measured_in_musical_terms():
    table = feature_table(Audio(0.1 * groove([(0, 4), (5, 4), (7, 4), (0, 4)] * 2)[0], RATE))
    assert 60 * np.exp(table["beat_rate"]) == pytest.approx(100, rel=0.05)
    assert table["primary_time"] > 0.8 > 0.4 > table["minor_time"]
    assert table["triple_bars"] == 0


def test_hidden_units_do_not_depend_on_where_blocks_fall(monkeypatch):
    sound = sing([(60, 1), (64, 1), (67, 1.1)])
    whole = network.hear(Audio(sound, RATE)).timbre(0, 9)
    monkeypatch.setattr(network_pass, "BLOCK_FRAMES", 45)
    np.testing.assert_allclose(network.hear(Audio(sound, RATE)).timbre(0, 9), whole, atol=0.3)
    assert whole.std() > 1


def test_the_table_exports_to_csv(tmp_path):
    table = feature_table([vibrato_melody(5, 40), vibrato_melody(7, 40)])
    table.to_csv(tmp_path / "features.csv")
    rows = list(csv.DictReader((tmp_path / "features.csv").read_text().splitlines()))
    assert list(rows[0]) == ["file", *table.names]
    assert [round(float(row["vibrato_rate_mean"])) for row in rows] == [5, 7]
    assert rows[0]["tempo"] == ""
