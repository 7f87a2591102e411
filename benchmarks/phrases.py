"""`phrases` on real songs, against their karaoke charts: python -m benchmarks.phrases DATA [--split train]

A line of a chart returns if another has nearly its pitches, in any key. It is found if two occurrences of one
phrase cover half of it and half of such a line. A pair of occurrences is true if the chart has nearly the
same pitches under both. Where the chart has no notes, a pair cannot be judged, and is counted apart.
"""

from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.find import karaoke_charts
from melodysuite.apps.phrases import PhraseOccurrence, RecurringPhrases, recurring_phrases
from training.models.humming.corpus import HumCorpus

_LATE_SECONDS = 0.05  # The recordings run behind their charts.
_FEWEST_NOTES = 4
_SAME_LINE, _SAME_UNDER = 0.2, 0.3  # The most edits, as a share of the notes. An occurrence has ragged ends.


def chart_lines(text: Path, notes: np.ndarray) -> list[np.ndarray]:
    """The chart's notes, cut where its text starts a new line."""
    kinds = [row[:1] for row in text.read_text(encoding="utf-8", errors="replace").splitlines()]
    breaks = np.cumsum([kind == "-" for kind in kinds])[[kind in (":", "*") for kind in kinds]]
    assert len(breaks) == len(notes), f"{text} does not have the notes of its table"
    return [notes[breaks == line] for line in np.unique(breaks) if np.sum(breaks == line) >= _FEWEST_NOTES]


def edits(first: np.ndarray, second: np.ndarray) -> float:
    """The edit distance between their pitch classes in the best key, as a share of the longer."""
    ours, theirs = (np.rint(one[:, 2]).astype(int) for one in (first, second))
    row = np.tile(np.arange(len(theirs) + 1), (12, 1))
    for note in ours:
        differs = (theirs - note - np.arange(12)[:, None]) % 12 > 0
        row = np.column_stack([row[:, 0] + 1, np.minimum(row[:, 1:] + 1, row[:, :-1] + differs)])
        row = np.minimum.accumulate(row - np.arange(row.shape[1]), axis=1) + np.arange(row.shape[1])
    return row[:, -1].min() / max(len(ours), len(theirs))


def covers(occurrence: PhraseOccurrence, line: np.ndarray) -> bool:
    start, end = line[0, 0], line[-1, 1]
    return min(end, occurrence.end) - max(start, occurrence.start) >= (end - start) / 2


def counts(result: RecurringPhrases, lines: list[np.ndarray], notes: np.ndarray) -> np.ndarray:
    """Lines found, lines that return, true pairs, pairs that can be judged, and all pairs."""
    twins = [(a, b) for a, b in combinations(range(len(lines)), 2) if edits(lines[a], lines[b]) <= _SAME_LINE]
    found, true, judged, middles = set(), 0, 0, notes[:, :2].mean(axis=1)
    pairs = [pair for phrase in result.phrases for pair in combinations(phrase.occurrences, 2)]
    for first, second in pairs:
        found |= {n for a, b in twins if covers(first, lines[a]) and covers(second, lines[b]) for n in (a, b)}
        under = [notes[(middles > one.start) & (middles < one.end)] for one in (first, second)]
        if min(map(len, under)) >= 2:
            judged += 1
            true += edits(*under) <= _SAME_UNDER
    return np.array([len(found), len(set(np.ravel(twins))), true, judged, len(pairs)])


def song_counts(corpus: HumCorpus, split: str) -> dict[str, np.ndarray]:
    by_song = {}
    for name, chart in karaoke_charts(corpus, split).items():
        notes = chart + np.array([_LATE_SECONDS, _LATE_SECONDS, 0])
        lines = chart_lines((corpus.data / name).with_suffix(".chart.txt"), notes)
        by_song[name] = counts(recurring_phrases(corpus.sound(name).melody()), lines, notes)
    return by_song


if __name__ == "__main__":
    parser = HumCorpus.parser(__doc__)
    parser.add_argument("--split", choices=("train", "test"), default="test")
    arguments = parser.parse_args()
    by_song = song_counts(HumCorpus.of(arguments), arguments.split)
    for name, (found, returning, true, judged, pairs) in (
        by_song | {"all": np.sum([*by_song.values()], axis=0)}
    ).items():
        print(
            f"{name}: {found} of {returning} returning lines found ({found / max(returning, 1):.2f}); "
            f"{true} of {judged} pairs true ({true / max(judged, 1):.2f}), and {pairs - judged} off the chart"
        )
