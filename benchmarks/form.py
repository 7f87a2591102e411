"""Whether music that comes again is found and written alike: python -m benchmarks.form DATA

The lines of the karaoke charts say what comes again. Each figure is a mean over the songs.
"""

import argparse
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription import transcribe
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.evaluation.measures import score_notes
from melodysuite.formats.note_files import read_notes
from melodysuite.recording import Recording
from melodysuite.symbolic import read_symbolic
from melodysuite.units import midi_to_hz
from training.models.words.songs import Song, songs_with_words

# The charts run a little early, and so a line's notes are those from this long before it starts.
_EARLY_SECONDS = 0.08
_HEADINGS = ("one label", "labels", "notes alike", "chords alike", "note F")


class Line(NamedTuple):
    start: float
    end: float
    letters: str
    pitches: tuple[int, ...]


def returning_lines(chart: Path) -> Iterator[tuple[Line, Line]]:
    """Each pair of lines with the same words."""
    song = read_symbolic(chart)
    firsts = [at for at, each in enumerate(song.syllables) if each.starts_line or not at]
    lines = []
    for first, stop in zip(firsts, [*firsts[1:], None], strict=True):
        syllables = song.syllables[first:stop]
        start, end = syllables[0].start, syllables[-1].end
        pitches = tuple(note.midi % 12 for note in song.melody_lines[0] if start - 0.01 < note.onset < end)
        lines.append(Line(start, end, re.sub(r"\W", "", "".join(s.text for s in syllables).lower()), pitches))
    return (pair for pair in combinations(lines, 2) if pair[0].letters == pair[1].letters)


def share_under_one_label(song: Song, sheet: Sheet) -> float:
    """Of the pairs of lines with the same words. A line lies where its middle word starts."""
    lines = [line.casefold().split() for line in song.lyrics.splitlines() if line.strip()]
    middles = song.starts[np.cumsum([len(line) for line in lines]) - [(len(line) + 1) // 2 for line in lines]]
    labels = [next((s.label for s in sheet.sections if s.start <= time < s.end), None) for time in middles]
    texts = [re.sub(r"\W", "", "".join(line)) for line in lines]
    pairs = [(a, b) for a, b in combinations(range(len(lines)), 2) if texts[a] == texts[b]]
    return float(np.mean([labels[a] == labels[b] is not None for a, b in pairs])) if pairs else np.nan


def written_alike(line: Line, again: Line, sheet: Sheet) -> tuple[int, int, int, int]:
    """How many notes of the two lines have the same pitch and place, of how many; then so for chords."""
    beat = sheet.pulse.meter.beat_ticks
    first, last, later = sheet.pulse.ticks_at(
        [line.start - _EARLY_SECONDS, line.end, again.start - _EARLY_SECONDS]
    )
    lag = beat * round((later - first) / beat)
    notes, twins = (
        {
            (item.start - shift, item.note.midi)
            for item in sheet.shown_notes
            if first <= item.start - shift < last
        }
        for shift in (0, lag)
    )
    beats = range(beat * int(first // beat + 1), int(last), beat)
    chords, others = (
        [
            next((c.chord for c in sheet.written_chords if c.start <= tick + shift < c.stop), None)
            for tick in beats
        ]
        for shift in (0, lag)
    )
    return (
        2 * len(notes & twins),
        len(notes) + len(twins),
        sum(map(lambda a, b: a == b, chords, others)),
        len(beats),
    )


def figures(song: Song, sheet: Sheet) -> list[float]:
    pairs = list(returning_lines(song.audio.with_suffix(".chart.txt")))
    counts = [written_alike(a, b, sheet) for a, b in pairs if a.pitches == b.pitches and a.pitches]
    same_notes, notes, same_chords, beats = np.sum([(0, 0, 0, 0), *counts], axis=0).tolist()
    heard = [item.note for item in sheet.notes if not item.unpitched]
    reference = read_notes(song.audio.with_suffix(".notes.csv"))
    return [
        share_under_one_label(song, sheet),
        len({section.label for section in sheet.sections}),
        same_notes / notes if notes else np.nan,
        same_chords / beats if beats else np.nan,
        score_notes(
            reference,
            [replace(n, hz=float(midi_to_hz(n.midi))) for n in heard],
            onset_tolerance=0.1,
            any_octave=True,
        )["f_measure"],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    songs = [song for song in songs_with_words(parser.parse_args().data) if song.dataset == "karaoke"]
    rows: dict[str, list[list[float]]] = {"without words": [], "with words": []}
    print(f"{'':18}" + "".join(f"{heading:>13}" for heading in _HEADINGS))
    for song in songs:
        plain = transcribe(Recording(song.audio))
        for (way, found), result in zip(rows.items(), (plain, plain.with_lyrics(song.lyrics)), strict=True):
            found.append(figures(song, result._sheet))
            print(f"{song.audio.stem:4}{way:14}" + "".join(f"{each:13.2f}" for each in found[-1]), flush=True)
    for way, found in rows.items():
        print(f"{'all':4}{way:14}" + "".join(f"{each:13.3f}" for each in np.nanmean(found, axis=0)))


if __name__ == "__main__":
    main()
