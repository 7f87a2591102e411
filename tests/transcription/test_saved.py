import random
from dataclasses import replace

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
    heard = open_sheet(library, 1)
    sheet = heard.edit(UP)
    assert library.add_analyses([analyse(tmp_path / "1.mid")]) == [1]
    backup_library(library, tmp_path / "copy.db")
    with Library(tmp_path / "copy.db") as copy:
        for each in (library, copy):
            assert open_sheet(each, 1).transcription.notes == sheet.transcription.notes
    assert open_sheet(library, 1).restore(None).transcription.notes == heard.transcription.notes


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


@pytest.mark.parametrize("seed", range(3))
def test_undo_and_redo_lead_through_every_sheet_with_its_names(library, seed):
    def seen(sheet):
        return sheet.song.title, sheet.song.artist, sheet.lead, sheet.transcription.to_musicxml()

    choose, sheet = random.Random(seed), open_sheet(library, 1)
    history = [(sheet.document, seen(sheet))]
    for step in range(6):
        names = [{"op": "title", "title": f"Title {step}"}, {"op": "artist", "artist": f"Artist {step}"}]
        others = [UP, {"op": "tempo", "factor": 2 - 1.5 * (step % 2)}, {"op": "transpose", "semitones": step}]
        sheet = sheet.edit(*choose.sample(names + others, choose.choice([1, 2])))
        history.append((sheet.document, seen(sheet)))
    for document, was in [*reversed(history), *choose.sample(history, 4)]:
        sheet = sheet.restore(document)
        assert seen(open_sheet(library, 1)) == was
    sheet.restore(None)
    assert not library.user_data([1])


def test_undoing_a_note_leaves_a_name_that_was_given_elsewhere(library):
    first = open_sheet(library, 1).edit({"op": "title", "title": "From the sheet"})
    first.edit(UP)
    library.rename(1, title="From the library")
    assert open_sheet(library, 1).restore(first.document).song.title == "From the library"


def test_going_back_to_what_was_heard_can_be_undone_after_a_reload(library):
    heard = open_sheet(library, 1)
    assert not heard.can_unreset
    with pytest.raises(UsageError):
        heard.edit({"op": "unreset"})
    corrected = heard.edit(UP, {"op": "title", "title": "Mine"})
    assert corrected.edit({"op": "reset"}).transcription.to_state() == heard.transcription.to_state()
    with Library(library.path) as reloaded:
        assert open_sheet(reloaded, 1).can_unreset
        back = open_sheet(reloaded, 1).edit({"op": "unreset"})
        assert back.transcription.to_state() == corrected.transcription.to_state() and not back.can_unreset


@pytest.mark.parametrize("seconds", [3.0, -0.2, -5.0])
def test_corrections_follow_music_that_has_moved_in_its_file(library, monkeypatch, seconds):
    last = open_sheet(library, 1).transcription.layout()["notes"][-1]
    before = open_sheet(library, 1).edit(
        {"op": "syllable", "id": last["id"], "text": "end"},
        {"op": "chord", "at": 0, "name": "Am"},
        {"op": "pitch", "start": 4, "end": 6, "octaves": 1},
    )
    moved = replace(library.corrections(1), shift=seconds)
    with monkeypatch.context() as patched:
        patched.setattr(Library, "corrections", lambda *_: moved)
        after = open_sheet(library, 1)
    wanted = [note.offset + seconds for note in before.transcription.notes if note.offset + seconds > 0]
    for sheet in (after, after.edit({"op": "chords", "show": True})):
        result, layout = sheet.transcription, sheet.transcription.layout()
        assert [note.offset for note in result.notes] == pytest.approx(wanted)
        assert (layout["notes"][-1]["syllable"], layout["chords"][0]["name"]) == ("end", "Am")
        assert layout["notes"][-1]["onset"] == pytest.approx(last["onset"] + seconds, abs=0.002)
        assert layout["pitch_edits"][0]["end"] == pytest.approx(6 + seconds)
        assert len(result.to_pretty_midi().instruments[0].notes) == len(wanted)


def test_a_corrected_pitch_track_is_saved_and_searched(library):
    notes = played(BIRTHDAY, tempo=140, jitter=0)
    points = [
        point for n in notes for point in ([n.onset, n.hz], [n.offset - 0.04, n.hz], [n.offset - 0.03, 0])
    ]
    open_sheet(library, 2).edit({"op": "pitch", "points": points})
    melody = open_sheet(library, 2).transcription.melody
    assert melody.hz_at([note.onset + 0.03 for note in notes]) == pytest.approx(
        [n.hz for n in notes], abs=0.01
    )
    result = HumSearcher(library).search(melody_from_notes(notes))
    assert result.found and result.matches[0].song.id == 2


def test_the_library_lists_a_song_by_its_corrected_key_and_words(library):
    open_sheet(library, 1).edit(
        {"op": "key", "key": "F#m"}, {"op": "syllable", "id": 0, "text": "Hallelujah"}
    )
    facts = library.facts([1])[1]
    assert (facts.key, facts.words) == ("F# minor", "Hallelujah")
