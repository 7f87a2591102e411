from dataclasses import replace
from random import Random

import pytest

from melodysuite import UsageError
from melodysuite.index import SORT_ORDERS, list_songs
from melodysuite.index.db.words import folded
from support.catalogue import ready_made

TITLES = [
    *(
        "Frère Jacques",
        "Dvořák: Humoresque",
        "Søren’s Wałc",
        "Blue Moon",
        "Glue",
        "Prelude in C#",
        '100% "Hits"',
    ),
    *("Катюша", "好一朵茉莉花", "さくらさくら", "아리랑 고개", "ลอยกระทง", "Symphony 1812", "Straße NEAR x"),
]


@pytest.fixture
def search(library):
    library.add_analyses(ready_made(f"{n}.mid", title=title) for n, title in enumerate(TITLES))
    return lambda text: [entry.song.title for entry in list_songs(library, text)]


def test_case_accents_and_one_typo_do_not_matter(search):
    searches = {
        0: ["FRERE", "fre\u0300re", "jaques frere", "jacqeus", "Frère, Jacques!"],
        1: ["dvorak", "dvorjak", "humoreskue"],
        2: ["sorens walc", "søren's"],
        3: ["blue", "bleu moon", "moom"],
        5: ["c#"],
        6: ["%", '"hits"'],
        7: ["катюша", "катюшя"],
        8: ["茉莉", "花", "茉利花", "好一多茉莉花"],
        9: ["サクラ", "ｻｸﾗ", "さくらさぐる"],
        10: ["아리랑", "아라랑"],
        11: ["กระทง"],
        13: ["strasse", "NEAR"],
    }
    for place, texts in searches.items():
        assert {text: search(text) for text in texts} == {text: [TITLES[place]] for text in texts}
    for text in ("1813", "xyz", "blue jacques", "bxxe", "*", "\0", "xyz OR moon", "\udcff"):
        assert search(text) == [], text


def test_the_index_finds_every_piece_of_every_title(search):
    random = Random(0)
    for _ in range(150):
        title = random.choice(TITLES)
        start = random.randrange(len(title))
        piece = title[start : start + random.randint(1, 8)]
        texts = {t: folded(f"{t} {n}.mid") for n, t in enumerate(TITLES)}
        expected = {t for t, text in texts.items() if all(word in text for word in folded(piece).split())}
        assert set(search(piece)) == expected, piece


def test_the_index_stays_in_step_with_renames_and_removals(library, search):
    library.rename(1, title="Brother John")
    library.remove([2])
    library.add_analyses([ready_made("3.mid", title="Red Moon")])
    assert [search(text) for text in ("john", "jacques", "dvorak", "moon")] == [
        ["Brother John"],
        [],
        [],
        ["Red Moon"],
    ]
    library._database.rows("INSERT INTO songs_fts (songs_fts, rank) VALUES ('integrity-check', 1)")


def test_songs_are_sorted_and_filtered_by_kind(library):
    library.add_analyses(
        [
            replace(ready_made("b.mid", title="Zebra", artist="Éva"), duration=2),
            replace(ready_made("c.wav", title="école", kind="audio"), duration=3),
            ready_made("a.mid", title="Fern", artist="Fay"),
        ]
    )

    def order(**options):
        return [entry.song.id for entry in list_songs(library, **options)]

    assert {sort: order(sort=sort) for sort in SORT_ORDERS[:6]} == {
        "title": [2, 3, 1],
        "artist": [1, 3, 2],
        "duration": [3, 1, 2],
        "added": [1, 2, 3],
        "kind": [2, 3, 1],
        "path": [3, 1, 2],
    }
    assert order(kind="symbolic", reverse=True) == [1, 3]
    for wrong in ({"kind": "video"}, {"sort": "id; --"}, {"search": "a" * 501}):
        with pytest.raises(UsageError):
            order(**wrong)
