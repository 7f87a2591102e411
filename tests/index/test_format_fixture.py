import shutil
from pathlib import Path

import numpy as np
import pytest

from melodysuite.index import Library
from support.catalogue import paths_in, write_track
from support.cli import melodysuite


def test_a_library_of_format_1_can_be_read_and_added_to(tmp_path):
    index = shutil.copy(Path(__file__).parents[1] / "fixtures" / "library-format-1.db", tmp_path)
    with Library(index) as library:
        sung, written = library.songs()
        assert (sung.title, sung.artist, sung.kind, written.title) == (
            "Sung",
            "Nobody",
            "audio",
            "Frère Jacques",
        )
        assert library.lines_of(sung.id)[0].midi()[190] == pytest.approx(67, abs=0.5)
        assert library.chroma(sung.id).values[19].argmax() == 7
        tune, _, hum = library.lines_of(written.id)
        assert tune.notes()[2].tolist() == [1, 1.5, 64] and hum.confirmed and hum.midi()[0] == 57
        assert library.bass(written.id).notes().tolist() == [[0, 12, 36]]
        assert library.values("genre", 1) == {sung.id: "folk"}
        np.testing.assert_array_equal(library.values("example", 3)[sung.id], [[0, 1, 2], [3, 4, 5]])
    melodysuite("index", "add", write_track(tmp_path / "new.csv", 0), "--index", index)
    assert len(paths_in(index)) == 3
