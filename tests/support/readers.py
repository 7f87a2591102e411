"""Each reads a file and uses the result, so that what it lets through is put to the test as well."""

from functools import cache

import numpy as np

from melodysuite import Recording
from melodysuite.index import Line
from support.sound import RATE, sing


def song(path):
    recording = Recording(path)
    assert recording.tags is not None
    if recording.has_audio:
        assert np.isfinite(recording.audio.samples).all()
    else:
        assert np.isfinite(Line.of(recording.melody()).melody().hz).all()
        assert np.isfinite(recording.chroma().values).all()


def notes(path):
    from melodysuite.formats.note_files import read_notes

    assert all(0 <= note.onset <= note.offset < np.inf and 0 < note.hz < np.inf for note in read_notes(path))
    song(path)


def labels(path):
    from melodysuite.formats.labels import read_labels

    assert all(
        row.label and row.path.is_absolute() for row in read_labels(path, label=["genre"], group=["artist"])
    )


def melody_model(path):
    from melodysuite.apps.transcription import MelodyModel, transcribe

    transcribe(_voice(), melody_model=MelodyModel.load(path))


def vocals_model(path):
    from melodysuite.apps.vocals import vocals

    assert all(0 <= found.vocal_probability <= 1 for found in vocals(_voice(), model=path).contours)


def tonic_model(path):
    from melodysuite.apps.tonic import find_tonic

    assert 0 <= find_tonic(_voice(), model=path).confidence <= 1


def genre_model(path):
    from melodysuite.apps.genre import classify_genre

    assert abs(sum(classify_genre(_voice(), model=path).probabilities.values()) - 1) < 0.01


@cache
def _voice():
    return Recording(sing(), sample_rate=RATE)
