"""Count how melodies move through the bar: python -m training.rhythm_styles DATA

Folk songs are those of the Essen collection that music21 ships; pop songs are POP909's.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from music21 import abcFormat, common

from melodysuite.apps.transcription import rhythm_styles
from melodysuite.apps.transcription.meter import COMMON_METERS, QUARTER, Meter
from melodysuite.learning.model_files import write_model
from melodysuite.models import shipped
from training.transcription.pop_bars import read_passage

TRAINING_BOOKS = ("ballad40", "boehme10", "dva0", "erk10", "fink0", "han2", "irl", "kinder0", "lot")
_POP_SONGS = range(1, 121)


def folk_rhythms(books: Sequence[str]) -> Iterator[tuple[Meter, np.ndarray]]:
    """Each tune in a common metre with regular bars, as rows of start and stop in ticks from a downbeat."""
    meters = {str(meter): meter for meter in COMMON_METERS}
    for book in books:
        text = Path(common.getCorpusFilePath(), "essenFolksong", f"{book}.abc").read_text(encoding="utf-8")
        for tune in text.split("\nX:")[1:]:
            meter = meters.get(tune.partition("\nM:")[2].partition("\n")[0].strip())
            if meter and (rhythm := _rhythm(f"X:{tune}", meter.beats * meter.beat_ticks)) is not None:
                yield meter, rhythm


def _rhythm(abc: str, bar: int) -> np.ndarray | None:
    notes: list[list[int]] = []
    now, bar_lines = 0, []
    for token in abcFormat.ABCFile().readstr(abc).tokens:
        if isinstance(token, abcFormat.ABCBar):
            bar_lines.append(now)
        elif isinstance(token, abcFormat.ABCNote):
            share = token.activeTuplet.tupletMultiplier() if token.activeTuplet else 1
            start, now = now, now + round(QUARTER * token.quarterLength * share)
            if token.tie in ("stop", "continue") and notes:
                notes[-1][1] = now
            elif not token.isRest:
                notes.append([start, now])
    if len(notes) < 12 or len({line % bar for line in bar_lines}) != 1:
        return None
    return np.array(notes) + -bar_lines[0] % bar


def counted(meter: Meter, tunes: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The places of first notes, and of each step. Notes off the grid are passed over."""
    places, bar = rhythm_styles.places_of(meter), meter.beats * meter.beat_ticks
    starts, steps = np.zeros(len(places), np.int32), np.zeros((len(places), len(places), 2), np.int32)
    for ticks in tunes:
        ticks = ticks[np.isin(ticks % bar, places)]
        index = np.searchsorted(places, ticks % bar)
        starts[index[0]] += 1
        np.add.at(steps, (index[:-1], index[1:], (np.diff(ticks) >= bar).astype(int)), 1)
    return starts, steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    folk = list(folk_rhythms(TRAINING_BOOKS))
    passages = filter(None, (read_passage(data, number) for number in _POP_SONGS))
    pop = [np.rint(passage.melody[:, 0] * QUARTER / 4).astype(int) for passage in passages]
    arrays = {}
    for name, (meter, _, _) in rhythm_styles.COUNTED_STYLES.items():
        tunes = pop if name.startswith("pop") else [notes[:, 0] for own, notes in folk if own == meter]
        arrays[f"{name}_starts"], arrays[f"{name}_steps"] = counted(meter, tunes)
        print(f"{name}: {len(tunes)} tunes")
    path = shipped(rhythm_styles.MODEL_FILE)
    write_model(path, arrays, kind=rhythm_styles.MODEL_KIND, version=rhythm_styles.MODEL_VERSION)


if __name__ == "__main__":
    main()
