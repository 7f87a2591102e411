import csv
import io
import shutil
from pathlib import Path

import numpy as np
import pytest

from melodysuite import Audio, Melody, UsageError
from melodysuite.apps.covers import (
    compare,
    confirm_work,
    dismiss_work,
    find_covers,
    forget_decisions,
    group_works,
    grouping,
    known_works,
    screening,
)
from melodysuite.apps.covers.verdict_store import Judgement
from melodysuite.apps.covers.works import assemble
from melodysuite.index import Analysis, Library, Line, Song, analyse
from support.cli import melodysuite
from support.songs import perform, write_score
from support.sound import RATE, write_wav

BARS = 20


@pytest.fixture(scope="module")
def analyses(tmp_path_factory):
    """Twelve songs; the first has two covers, the second one."""
    folder = tmp_path_factory.mktemp("grouping")
    for seed in range(1, 13):
        write_score(folder / f"song{seed}.mid", seed, bars=BARS)
    for name, seed, key, speed in (("cover1", 1, -4, 0.85), ("other1", 1, 2, 1.1), ("cover2", 2, 5, 1.3)):
        write_score(folder / f"{name}.mid", seed, bars=BARS, transpose=key, speed=speed)
    return {path.stem: analyse(path) for path in sorted(folder.iterdir())}


@pytest.fixture
def library(analyses, tmp_path, monkeypatch):
    """Without `cover2`. Pairs are screened as they are in a large library."""
    monkeypatch.setattr(screening, "_SPARE_PAIRS", 0)
    with Library(tmp_path / "songs.db", create=True) as library:
        library.add_analyses(one for name, one in analyses.items() if name != "cover2")
        yield library


@pytest.fixture
def judged(monkeypatch):
    """The pairs that are judged, each as its two melodies."""
    pairs, judge = [], grouping._judged

    def noting(songs):
        pairs.append(frozenset(song[0].data for song in songs))
        return judge(songs)

    monkeypatch.setattr(grouping, "_judged", noting)
    return pairs


def titles(works):
    return [sorted(song.title for copies in work.recordings for song in copies) for work in works]


FIRST_WORK = ["cover1", "other1", "song1"]


def test_no_pair_is_judged_twice_and_a_later_run_looks_only_at_new_songs(library, analyses, judged):
    assert known_works(library).waiting == 14
    assert titles(group_works(library)) == titles(known_works(library).works) == [FIRST_WORK]
    assert len(judged) < 14
    library.add_analyses([analyses["cover2"]])
    assert known_works(library).waiting == 1
    counts = []
    works = group_works(library, progress=lambda *count: counts.append(count))
    assert titles(works) == [FIRST_WORK, ["cover2", "song2"]] and set(counts) == {(1, 1)}
    assert len(judged) == len(set(judged))
    library.remove([library.find("song2").id])
    assert titles(known_works(library).works) == [FIRST_WORK]


def test_an_interrupted_run_resumes(library, judged, monkeypatch):
    def interrupt(done, total):
        if known_works(library).waiting < total:
            raise KeyboardInterrupt

    monkeypatch.setattr(grouping, "_SONGS_PER_WORKER", 5)
    with pytest.raises(KeyboardInterrupt):
        group_works(library, progress=interrupt)
    assert known_works(library).waiting == 9
    assert titles(group_works(library)) == [FIRST_WORK] and len(judged) == len(set(judged))


def test_a_corrected_song_is_compared_again(library):
    group_works(library)
    library.save_corrections(
        library.find("song5").id, {}, library.find("song6").recording().score.melody_lines[0], revision=0
    )
    assert known_works(library).waiting == 1


def test_verdicts_that_are_damaged_or_of_another_library_are_worked_out_again(library, analyses, tmp_path):
    group_works(library)
    with Library(tmp_path / "other.db", create=True) as other:
        other.add_analyses(analyses[f"song{seed}"] for seed in range(3, 7))
        shutil.copytree(library.search_folder, other.search_folder)
        assert known_works(other).works == () and known_works(other).waiting == 4
    (library.search_folder / "verdicts.db").write_bytes(b"not a database" * 100)
    assert titles(group_works(library)) == titles(known_works(library).works) == [FIRST_WORK]


def test_decisions_are_for_good(library):
    dismiss_work(library, FIRST_WORK, only="other1")
    confirm_work(library, ["song7", "song8"])
    for _ in range(2):
        works = group_works(library)
        assert titles(works) == [["cover1", "song1"], ["song7", "song8"]]
        assert [work.confirmed for work in works] == [False, True]
        shutil.rmtree(library.search_folder)
    matches = find_covers(library.find("song1"), library=library).matches
    assert [match.song.title for match in matches if match.same_work] == ["cover1"]
    forget_decisions(library, [*FIRST_WORK, "song7", "song8"])
    assert titles(group_works(library)) == [FIRST_WORK]
    with pytest.raises(UsageError):
        confirm_work(library, ["song1", "song1"])


def test_the_command(library):
    index = "--index", library.path
    outcome = melodysuite("covers", "--all", "--format", "csv", *index)
    assert sorted(row["title"] for row in csv.DictReader(io.StringIO(outcome.out))) == FIRST_WORK
    assert "Comparing songs: 14 of 14" in outcome.err
    assert melodysuite("covers", "--all", "--format", "m3u", *index).out.count(".mid") == 3
    assert melodysuite("covers", "--all", "--kind", "audio", "--json", *index).json == []
    melodysuite("covers", "--confirm", *FIRST_WORK, *index)
    assert "(confirmed)" in melodysuite("covers", "--all", *index).out
    melodysuite("covers", "--dismiss", *FIRST_WORK, *index)
    assert melodysuite("covers", "--all", "--json", *index).json == []
    for wrong in (["--dismiss", "song1"], ["--all", "--confirm"], ["song1", "--kind", "audio"]):
        melodysuite("covers", *wrong, *index, expect=2)


def test_a_cluster_gives_the_same_works(library, tmp_path):
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp://", **local) as cluster:
        assert titles(group_works(library, scheduler=cluster.scheduler_address)) == [FIRST_WORK]


def made_up(count, evidences):
    songs = {n: Song(n, Path(f"/{n}"), str(n), "", "symbolic", 60, "", 1) for n in range(count)}
    return assemble(songs, {link: Judgement(one, np.inf, False) for link, one in evidences.items()}, {})


def test_the_odds_allow_for_how_many_pairs_there_are_and_how_many_are_versions():
    doubtful = {(0, 1): 10.0}
    certain = {(n, n + 1): 40.0 for n in range(2, 400, 2)}
    assert len(made_up(20, doubtful).works) == 1
    assert len(made_up(1000, doubtful).works) == 0
    assert len(made_up(1000, doubtful | certain).works) == 1 + len(certain)


def test_a_medley_does_not_chain_its_songs():
    grouped = made_up(3, {(0, 2): 50.0, (1, 2): 40.0, (0, 1): -6.0})
    assert titles(grouped.works) == [["0", "2"]] and [song.id for song in grouped.shared[0].songs] == [1, 2]


def test_a_spliced_passage_does_not_make_one_work(tmp_path):
    host, guest = (perform(seed, bars=32) for seed in (21, 22))
    spliced = np.r_[host[: 20 * RATE], guest[30 * RATE : 42 * RATE], host[32 * RATE :]]
    files = [
        write_wav(tmp_path / f"{name}.wav", one) for name, one in (("guest", guest), ("spliced", spliced))
    ]
    with Library(tmp_path / "songs.db", create=True) as library:
        library.add_analyses(map(analyse, files))
        assert group_works(library) == []
        (shared,) = known_works(library).shared
        result = find_covers(files[1], library=library)
    assert shared.same_recording and np.ravel(shared.spans) == pytest.approx([30, 42, 20, 32], abs=3)
    assert not result.found and result.matches[0].relation == "shared passage"
    assert compare(
        Audio(spliced[18 * RATE : 34 * RATE], RATE), write_score(tmp_path / "a.mid", 22, bars=32)
    ).same_work


def test_songs_with_no_music_and_a_library_of_one_song_are_grouped_too(analyses, tmp_path):
    nothing = [Analysis(Path(f"/{n}"), [Line.of(Melody.from_hz(np.zeros(n), hop=0.01))], 1) for n in (1, 900)]
    with Library(tmp_path / "songs.db", create=True) as library:
        for more in (nothing[:1], nothing[1:], [analyses["song1"]]):
            library.add_analyses(more)
            assert group_works(library) == [] and known_works(library).waiting == 0
