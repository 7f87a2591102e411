"""How the karaoke songs print, with their words: python -m benchmarks.pages DATA

Each song is transcribed with the text of its chart, and engraved on A4. Every figure is read from the pages.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from melodysuite.apps.transcription import transcribe
from melodysuite.apps.transcription.notation.engraving import PAPERS, paper_pages
from melodysuite.apps.transcription.notation.formats import Options, write
from melodysuite.apps.transcription.notation.svg import STAFF_SPACE, SVG, groups, text_size
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.symbolic import read_symbolic

_POINTS_PER_MILLIMETRE = 72 / 25.4


class Printed(NamedTuple):
    pages: int
    staff_millimetres: float
    word_points: float
    bars_saved: float
    """The share of the sung bars that repeats make needless."""
    small_notes: float
    """For each large note."""
    breaks_at_phrases: int
    """Those after which a line of the first verse's words begins."""
    breaks: int


def printed(sheet: Sheet, repeats: bool | None) -> Printed:
    pages = paper_pages(sheet, Options(repeats=repeats))
    systems = [system for page in pages for system in groups(page, "system")]
    millimetres = (
        PAPERS["a4"][0] / 10 / float(next(pages[0].iterfind(f"{SVG}svg")).attrib["viewBox"].split()[2])
    )
    voices = [groups(staff, "layer") for system in systems for staff in groups(system, "staff")]
    large, small = (
        _note_ids([own[0] for own in voices]),
        _note_ids([each for own in voices for each in own[1:]]),
    )
    bar_of = {item.id: sheet.bar_at(item.start) for item in sheet.shown_notes}
    syllable = next(each for system in systems for each in groups(system, "syl"))
    return Printed(
        len(pages),
        4 * STAFF_SPACE * millimetres,
        text_size(syllable) * millimetres * _POINTS_PER_MILLIMETRE,
        1 - len({bar_of[note] for note in large}) / len(set(bar_of.values())),
        len(small) / len(large),
        *_breaks(sheet, systems),
    )


def _note_ids(layers: Sequence[Element]) -> list[int]:
    """Of the notes that start there, without the heads that are tied to them."""
    ids = (note.attrib["id"] for layer in layers for note in groups(layer, "note"))
    return [int(own[1:]) for own in ids if own[1:].isdecimal()]


def _breaks(sheet: Sheet, systems: Sequence[Element]) -> tuple[int, int]:
    firsts = ([groups(staff, "layer")[0] for staff in groups(system, "staff")] for system in systems)
    lines = [
        [sheet.underlay[note].line for note in _note_ids(own) if note in sheet.underlay] for own in firsts
    ]
    ends = [before[-1] != after[0] for before, after in pairwise(filter(None, lines))]
    return sum(ends), len(ends)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--pdfs", type=Path, help="a folder for the sheets, to look at")
    arguments = parser.parse_args()
    sheets = {}
    for chart in sorted(
        (arguments.data / "karaoke").glob("*.chart.txt"), key=lambda path: (len(path.name), path)
    ):
        song, name = read_symbolic(chart), chart.name.partition(".")[0]
        sound = chart.with_name(f"{name}.opus")
        sheets[name] = transcribe(sound, lyrics=song.lyrics, title=song.title, artist=song.artist)._sheet
    for title, chords, repeats in (
        ("default", False, None),
        ("--chords", True, None),
        ("--no-repeats", False, False),
    ):
        print(f"\n{title}\nsong pages staff (mm) words (pt) bars saved small notes breaks at phrases")
        rows = []
        for name, sheet in sheets.items():
            sheet = replace(sheet, show_chords=chords)
            rows.append(row := printed(sheet, repeats))
            print("{:>4} {:5} {:10.1f} {:10.1f} {:10.2f} {:11.2f} {:9} of {}".format(name, *row))
            if arguments.pdfs:
                arguments.pdfs.mkdir(parents=True, exist_ok=True)
                file = arguments.pdfs / f"{name}-{title.strip('-')}.pdf"
                file.write_bytes(write(sheet, "pdf", Options(repeats=repeats)))
        table = np.array(rows)
        at_phrases = table[:, -2].sum() / table[:, -1].sum()
        print(f"one page: {(table[:, 0] == 1).sum()} of {len(rows)}; breaks at phrases: {at_phrases:.2f}")


if __name__ == "__main__":
    main()
