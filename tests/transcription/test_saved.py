import shutil

import pytest

from melodysuite import UsageError
from melodysuite.apps.humming import HumSearcher
from melodysuite.apps.transcription import open_sheet, pipeline
from melodysuite.index import CorrectionConflict, Library, analyse, backup_library
from melodysuite.notes import melody_from_notes
from support.songs import write_score
from support.tunes import BIRTHDAY, played

UP = {"op": "move", "ids": [0], "semitones": 1}


@pytest.fixture
def library(tmp_path):
    with Library(tmp_path / "songs.db", create=True) as library:
        library.add_analyses(analyse(write_score(tmp_path / f"{seed}.mid", seed)) for seed in (1, 2))
        yield library


def test_a_song_is_transcribed_once_whatever_is_corrected(library, monkeypatch):
    open_sheet(library, 1)
    monkeypatch.delattr(pipeline, "transcribe")
    changes = [
        UP,
        {"op": "tempo", "factor": 0.5},
        {"op": "meter", "meter": "3/4"},
        {"op": "key", "key": "Eb"},
    ]
    saved = open_sheet(library, 1).edit(*changes).transcription
    assert (saved.meter, saved.key) == ("3/4", "Eb major")
    assert open_sheet(library, 1).transcription.to_musicxml() == saved.to_musicxml()


def test_corrections_outlast_a_new_analysis_and_are_in_a_backup(library, tmp_path):
    sheet = open_sheet(library, 1).edit(UP)
    shutil.copy(tmp_path / "2.mid", tmp_path / "1.mid")
    assert library.add_analyses([analyse(tmp_path / "1.mid")]) == [1]
    backup_library(library, tmp_path / "copy.db")
    with Library(tmp_path / "copy.db") as copy:
        for each in (library, copy):
            assert open_sheet(each, 1).transcription.notes == sheet.transcription.notes
    assert (
        open_sheet(library, 1).restore(None).transcription.notes == open_sheet(library, 2).transcription.notes
    )


def test_the_corrected_melody_is_the_one_that_is_searched(library):
    notes = played(BIRTHDAY, tempo=100, jitter=0)
    hum, searcher, sheet = melody_from_notes(notes), HumSearcher(library), open_sheet(library, 2)
    assert not searcher.search(hum).found
    everything = {"op": "delete", "ids": [note["id"] for note in sheet.transcription.layout()["notes"]]}
    added = [{"op": "add", "onset": note.onset, "offset": note.offset, "midi": note.midi} for note in notes]
    sheet = sheet.edit(everything, *added)
    result = searcher.search(hum)
    assert result.found and result.matches[0].song.id == 2
    sheet.restore(None)
    assert not searcher.search(hum).found


def test_each_lead_keeps_its_own_corrections(library):
    tune = open_sheet(library, 1).edit(UP)
    bass = tune.edit({"op": "lead", "lead": "bass"}, {"op": "clef", "clef": "tenor"})
    assert bass.lead == "bass" and max(note.midi for note in bass.transcription.notes) < 55
    back = bass.edit({"op": "lead", "lead": "auto"})
    assert back.transcription.to_state() == tune.transcription.to_state()
    assert back.edit({"op": "lead", "lead": "bass"}).transcription.layout()["clef"] == "tenor"


def test_nothing_is_saved_by_a_stale_sheet_or_a_run_with_a_wrong_edit(library):
    one, other = open_sheet(library, 1), open_sheet(library, 1)
    with pytest.raises(UsageError):
        one.edit(UP, {"op": "delete", "ids": [999]})
    saved = one.edit(UP)
    with pytest.raises(CorrectionConflict):
        other.edit({"op": "title", "title": "Mine"})
    now = open_sheet(library, 1)
    assert (now.revision, now.document, now.song.title) == (1, saved.document, one.song.title)


def test_a_sheet_is_rebuilt_once_for_each_correction_and_never_stale(library, monkeypatch):
    from melodysuite.apps.transcription.editing import state

    before, rebuilt, rebuild = open_sheet(library, 1), [], state.from_state
    monkeypatch.setattr(state, "from_state", lambda stored: rebuilt.append(stored) or rebuild(stored))
    open_sheet(library, 1).edit({"op": "transpose", "semitones": 2})
    assert open_sheet(library, 1).transcription.notes[0].midi == before.transcription.notes[0].midi + 2
    assert len(rebuilt) == 1
    library.rename(1, title="Another name")
    assert open_sheet(library, 1).transcription.layout()["title"] == "Another name"
