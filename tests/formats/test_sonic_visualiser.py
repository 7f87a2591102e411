from xml.etree import ElementTree

import numpy as np
import pytest

from melodysuite import InputError, Melody, Recording, read_pitch_track, write_pitch_track

HZ = [0, 0, 220, 221, 222, 0, 0, 0, 330, 331, 332]


@pytest.mark.parametrize("rate", [22050, 44100, 48000])
def test_a_layer_counts_the_samples_of_the_recording_and_is_read_back(tmp_path, rate):
    write_pitch_track(tmp_path / "a.svl", Melody.from_hz(HZ, hop=0.01), sample_rate=rate)
    root = ElementTree.parse(tmp_path / "a.svl")
    assert root.find("data/model").get("sampleRate") == str(rate)
    assert root.find("data/dataset/point").get("frame") == str(rate // 50)
    assert Recording(tmp_path / "a.svl").melody().hz_at(np.arange(len(HZ)) / 100).tolist() == HZ


@pytest.mark.parametrize(
    ("old", "new"),
    [("</sv>", ""), ('units="Hz"', 'units="dB"'), ('dimensions="2"', 'dimensions="3"'), ("44100", "0")],
)
def test_a_damaged_layer_or_one_of_something_else_is_refused(tmp_path, old, new):
    write_pitch_track(path := tmp_path / "a.svl", Melody.from_hz(HZ, hop=0.01))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match="layer"):
        read_pitch_track(path)
