"""Floors on real recordings: `MELODYSUITE_DATA=DATA pytest -m data`.

These notice a worse product; they are no measure of a good one. No row that is marked `test` is used, so that
nothing gets tuned on those, and some of the clips are among what the models were fitted on.
"""

import csv
import os
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import melodysuite
from melodysuite.apps.humming import HumSearcher
from melodysuite.index import add_files

pytestmark = pytest.mark.data

# The melody network is validated on these, and not trained on them.
_SINGERS = ("heycat", "fdps")
_BAND_SONGS = ("beatles", "britpop", "grunge", "zeppelin")


def rows_of(name, count=None, keep=lambda row: True):
    """Evenly spaced rows of a set's index, with its file names as paths."""
    folder = Path(os.environ.get("MELODYSUITE_DATA", ""), name)
    if not (folder / "index.csv").is_file():
        pytest.fail(f"{folder} holds no index.csv; set MELODYSUITE_DATA as docs/development.md describes")
    with (folder / "index.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row.get("split") != "test" and keep(row)]
    rows = rows[:: len(rows) // count][:count] if count else rows
    files = (".opus", ".csv", ".mid")
    return [
        {key: folder / cell if cell.endswith(files) else cell for key, cell in row.items()} for row in rows
    ]


def stems(row):
    """The lead and the backing, equally loud, and their rate."""
    lead, backing = (melodysuite.Recording(row[part]).audio for part in ("lead", "backing"))
    length = min(len(lead.samples), len(backing.samples))
    return [0.05 * part.samples[:length] / part.samples.std() for part in (lead, backing)], lead.sample_rate


def overall_accuracy(row, decibels):
    (lead, backing), rate = stems(row)
    melody = melodysuite.extract(lead * 10 ** (decibels / 20) + backing, sample_rate=rate)
    return melodysuite.evaluate(row["f0"], melody).measures["overall_accuracy"]


def test_karaoke_singers_under_their_backing():
    rows = rows_of("mir1k", 16, lambda row: row["singer"] in _SINGERS)
    assert np.mean([overall_accuracy(row, -5) for row in rows]) >= 0.82


def test_bands():
    rows = rows_of("musicdelta", keep=lambda row: row["lead"].split(".")[0] in _BAND_SONGS)
    assert np.mean([overall_accuracy(row, 0) for row in rows]) >= 0.79


def test_singing_is_told_from_its_backing():
    def sung_seconds(samples, rate):
        return sum(end - start for start, end in melodysuite.vocals(samples, sample_rate=rate).segments)

    clips = [stems(row) for row in rows_of("mir1k", 6, lambda row: row["singer"] in _SINGERS)]
    seconds = sum(len(lead) / rate for (lead, _), rate in clips)
    assert sum(sung_seconds(backing, rate) for (_, backing), rate in clips) / seconds <= 0.15
    assert sum(sung_seconds(lead + backing, rate) for (lead, backing), rate in clips) / seconds >= 0.68


def test_notes_of_sight_singers():
    scores = [
        melodysuite.evaluate(row["notes"], melodysuite.transcribe(row["audio"]).notes).measures["f_measure"]
        for row in rows_of("ssvd", 6)
    ]
    assert np.mean(scores) >= 0.77


def test_hums(tmp_path, in_process):
    with melodysuite.Library(tmp_path / "songs.db", create=True) as library:
        add_files(library, sorted({row["song"] for row in rows_of("mirqbsh")}))
        searcher = HumSearcher(library)
        answers = [(searcher.search(row["query"]), row["song"].resolve()) for row in rows_of("mirqbsh", 30)]
    assert np.mean([result.found and result.matches[0].song.path == song for result, song in answers]) >= 0.89


def test_two_peoples_hums_are_compared():
    songs = sorted({row["song"] for row in rows_of("mirqbsh")})[::2]
    rows = [[row for row in rows_of("mirqbsh") if row["song"] == song] for song in songs]
    pairs = [[melodysuite.Recording(row["query"]) for row in own[:2]] for own in rows if len(own) > 1]
    same = [melodysuite.compare(first, second).same_work for first, second in pairs]
    different = [melodysuite.compare(one[0], other[1]).same_work for one, other in pairwise(pairs)]
    assert np.mean(same) >= 0.75
    assert sum(different) <= 1


def test_a_singer_is_matched_with_another_singers_mix_of_the_song():
    def take(name, voice_alone):
        clips = [stems(row) for row in rows_of("mir1k", keep=lambda row: f"/{name}_" in row["lead"])[:5]]
        parts = [lead if voice_alone else lead + backing for (lead, backing), _ in clips]
        return melodysuite.Recording(np.concatenate(parts), sample_rate=clips[0][1])

    voices = [take(name, True) for name in ("Ani_2", "amy_6", "leon_1")]
    mixes = [take(name, False) for name in ("fdps_2", "leon_5", "tammy_1")]
    verdicts = [[melodysuite.compare(voice, mix).same_work for mix in mixes] for voice in voices]
    assert np.trace(verdicts) >= 2
    assert np.sum(verdicts) == np.trace(verdicts)


def test_genres():
    large = ("blues", "classical", "electronic", "jazz", "pop", "rock")
    rows = rows_of("genre", 18, lambda row: row["genre"] in large)
    assert np.mean([melodysuite.classify_genre(row["audio"]).genre == row["genre"] for row in rows]) >= 0.6
