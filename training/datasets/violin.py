"""The Bach Violin Dataset: solo movements, aligned with their scores by Dong, Zhou and others."""

from collections.abc import Iterator
from pathlib import Path

from melodysuite.units import midi_to_hz
from training.datasets.download import DataSet, Download, decoded, listed, rows_of
from training.datasets.layout import Layout, Row

_TICKS_PER_QUARTER = 24  # MusPy's, with which the authors listed the notes.


def lay_out(download: Download, layout: Layout) -> Iterator[Row]:
    for item in listed("violin"):
        work = item["work"]
        with download.item(name := f"{item['player']}_{work}"):
            written, played = (
                rows_of(download.file(f"{kind}/*/{name}.csv")) for kind in ("notes", "alignments")
            )
            movement = {row["filename"]: row for row in rows_of(download.file("info.csv"))}[name]
            score = download.file(f"{movement['score_filename']}.mxl")
            # The alignment counts from the start of this cut, not from that of the file.
            cut = _seconds(movement["start"]), _seconds(movement["end"])
            audio = decoded(download.sound(Path(movement["source_filename"]).stem), *cut)
            header = ("onset", "offset", "hz", "quarter")
            yield {
                "audio": layout.sound(f"{work}.opus", audio),
                "notes": layout.table(f"{work}.notes.csv", header, _top_line(written, played)),
                "score": layout.copy(f"{work}.mxl", score),
                **item,
            }


def _top_line(written: list[dict[str, str]], played: list[dict[str, str]]) -> list[tuple[object, ...]]:
    """The highest of the notes that start together."""
    pairs = sorted(zip(written, played, strict=True), key=lambda pair: int(pair[0]["pitch"]))
    highest = {int(note["onset"]): (int(note["pitch"]), times) for note, times in pairs}
    return [
        (times["start"], times["end"], f"{midi_to_hz(pitch):.2f}", tick / _TICKS_PER_QUARTER)
        for tick, (pitch, times) in sorted(highest.items())
    ]


def _seconds(clock: str) -> float:
    hours, minutes, seconds = map(float, clock.split(":"))
    return 3600 * hours + 60 * minutes + seconds


DATA_SET = DataSet(
    {"the set": "https://github.com/salu133445/bach-violin-dataset"},
    lay_out,
    "Each recording is cut as its authors cut it. Ours are whole, so that in three the notes are 1 s early.",
)
