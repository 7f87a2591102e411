"""RWC 2.0 (Goto et al.): whole bands as MIDI, timed like their recordings, with beats and some chords."""

from collections.abc import Iterator
from pathlib import Path

from training.datasets.download import DataSet, Download, listed, rows_of
from training.datasets.layout import Layout, Row


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for item in listed("rwc"):
        with download.item(name := item["name"]):
            midi = download.file(f"MIDI_aligned/*/RWC_{name}.mid")
            beats = _columns(download.file(f"beats/*/RWC_{name}.csv"), "t", "beat")
            chords = ""
            if item["has_chords"]:
                rows = _columns(download.file(f"chords/*/RWC_{name}.csv"), "t_start", "t_end", "chord")
                chords = layout.table(f"{name}.chords.csv", ("start", "end", "chord"), rows)
            yield {
                "midi": layout.copy(f"{name}.mid", midi),
                "beats": layout.table(f"{name}.beats.csv", ("seconds", "beat"), beats),
                "chords": chords,
                "style": item["style"],
                "split": item["split"],
            }


def _columns(file: Path, *names: str) -> list[list[str]]:
    return [[row[name] for name in names] for row in rows_of(file, ";")]


DATA_SET = DataSet({"the set": "https://github.com/rwc-music/rwc-annotations"}, lay_out)
