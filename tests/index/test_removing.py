"""Removing a song says what goes and can be undone, and so can clearing its corrections."""

from random import Random

import pytest

from melodysuite import Note, UsageError
from melodysuite.index import Facts, Library, UserData, add_files, backup_library, list_songs, restore_songs
from support.catalogue import HUM, ready_made, tune, write_book, write_performance

NOTES = [Note(0.5, 1.0, 440.0, 69)]


def all_about(library, song_id):
    lines = [(line.data, line.confirmed, line.corrected, line.added) for line in library.lines_of(song_id)]
    return (
        (library.song(song_id), lines, [line.data for line in library.heard_lines(song_id)]),
        (library.corrections(song_id), library.earlier_corrections(song_id), library.user_data([song_id])),
        (library.facts([song_id]), library.genres([song_id]), library.values("genre", ids=[song_id])),
    )


@pytest.mark.parametrize("seed", range(3))
def test_any_removals_and_restorations_leave_every_song_as_it_was(library, seed):
    random = Random(seed)
    ids = library.add_analyses(ready_made(f"{n}\udcff.mid", values={("genre", 1): "folk"}) for n in range(5))
    for song_id in ids:
        for revision in range(random.randrange(3)):
            library.save_corrections(
                song_id, {"n": revision}, NOTES, revision=revision, facts=Facts("G major")
            )
        if random.random() < 0.5:
            library.add_hum(song_id, HUM)
        library.rename(song_id, title=random.choice(["", "Zoë"]))
    library.decide([(ids[0], ids[1]), (ids[2], ids[1])], True)
    before, decisions = {song_id: all_about(library, song_id) for song_id in ids}, library.decisions()
    away, line_ids = set(), set(library.line_ids()[0])
    for _ in range(12):
        if (song_id := random.choice(ids)) in away:
            restore_songs(library, [song_id])
            new = {line.id for line in library.lines_of(song_id)}
            assert not line_ids & new
            line_ids |= new
        else:
            library.remove([song_id], keep=True)
        away ^= {song_id}
        assert {entry.song.id for entry in library.removed()} == away
        assert not away & {song_id for pair in library.decisions() for song_id in pair}
        assert not away & {entry.song.id for entry in list_songs(library, "mid")}
    restore_songs(library, away)
    assert {song_id: all_about(library, song_id) for song_id in ids} == before
    assert library.decisions() == decisions and len(list_songs(library, "mid")) == 5


def test_the_command_says_what_goes_and_undoes_the_last_removal(library, index, tmp_path):
    add_files(library, book := write_book(tmp_path / "book.abc", [tune(0), tune(1), tune(2)]))
    library.save_corrections(1, {}, NOTES, revision=0)
    for song_id in (1, 1, 2):
        library.add_hum(song_id, HUM)
    index("remove", 2)
    removal = index("remove", book)
    assert "#1, with its corrections and 2 confirmed hums\n" in removal.out and "index restore" in removal.err
    assert [entry["id"] for entry in index("removed", "--json").json] == [1, 2]
    with Library(backup_library(library, tmp_path / "copy.db").path) as copy:
        assert copy.removed() == library.removed()
    assert [song["id"] for song in index("restore", "--json").json] == [1]
    assert "restoring song 2" in index("add", book).err
    index("restore", "tune 1")
    assert (
        library.user_data()[2] == UserData(hums=1) and library.find(f"{book}#2").id == 2 and len(library) == 3
    )
    index("restore", expect=1)


def test_a_removed_song_is_deleted_for_good_only_when_the_user_says_so(library, index, tmp_path):
    add_files(library, write_performance(tmp_path / "a.csv", 0))
    library.rename(1, title="Air")
    library.remove([1])
    with pytest.raises(UsageError, match="no removed song"):
        restore_songs(library, [1, 7])
    assert len(library) == 0 and "the name that you gave it" in index("removed", "--forget", "air").out
    assert library.removed() == [] and (tmp_path / "a.csv").exists()


def test_cleared_corrections_outlast_many_later_edits(library):
    (song_id,) = library.add_analyses([ready_made("a.mid")])
    for revision, document in enumerate([{"n": "precious"}, None, *({"n": n} for n in range(23))]):
        library.save_corrections(song_id, document, None, revision=revision)
    kept = [earlier.document["n"] for earlier in library.earlier_corrections(song_id)]
    assert kept == [*range(21, 1, -1), "precious"]


def test_decisions_are_kept_by_pair_and_leave_the_searches_alone(library):
    first, second = library.add_analyses([ready_made("a.mid"), ready_made("b.mid")])
    stamp = library.stamp
    library.decide([(second, first), (first, first)], False)
    assert library.decisions() == {(first, second): False} and library.stamp == stamp
    with pytest.raises(UsageError, match="no song has the id"):
        library.decide([(first, second), (first, 9)], True)
    library.decide([(first, second)], None)
    assert library.decisions() == {} == library.user_data()
