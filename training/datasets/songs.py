"""JamendoLyrics: whole songs with the times of their words, by Durand, Stoller and Ewert."""

from collections.abc import Iterator

from training.datasets.download import DataSet, Download, decoded, listed, rows_of
from training.datasets.layout import Layout, Row


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for number, item in enumerate(listed("songs"), 1):
        with download.item(name := item.pop("name")):
            words = rows_of(download.file(f"annotations/words/{name}.csv"))
            lyrics, sound = download.file(f"lyrics/{name}.txt"), download.sound(f"mp3/{name}")
            times = [[f"{float(word[edge]):.3f}" for edge in ("word_start", "word_end")] for word in words]
            layout.copy(f"{number}.lyrics.txt", lyrics)
            yield {
                "audio": layout.sound(f"{number}.opus", decoded(sound)),
                "words": layout.table(f"{number}.words.csv", ("start", "end"), times),
                **item,
            }


DATA_SET = DataSet({"the set": "https://github.com/f90/jamendolyrics"}, lay_out)
