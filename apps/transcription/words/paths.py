"""From a path through the states of the lyrics back to words and lines."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import groupby, pairwise

import numpy as np

from melodysuite.apps.transcription.score.words import Syllable, Word
from melodysuite.apps.transcription.words.chain import Chain, Role
from melodysuite.apps.transcription.words.evidence import Evidence
from melodysuite.apps.transcription.words.voice import HOP

# A line is in doubt if its sounds fit less well than this share of what the song's usual line does.
_LEAST_SURE_SHARE = 0.55


def words_along(
    path: np.ndarray, words: Sequence[Word], chain: Chain, evidence: Evidence
) -> tuple[Word, ...]:
    """With their times, and with copies of the lines that are sung more often than they are written."""
    return _in_order_of_the_text(words, _sung_lines(words, chain, path, evidence))


def _sung_lines(
    words: Sequence[Word], chain: Chain, path: np.ndarray, evidence: Evidence
) -> list[dict[int, Word]]:
    """In the order of the recording. Each has the words that were sung, by their index."""
    firsts = np.flatnonzero(np.diff(path, prepend=-1)).tolist()
    visits = [(chain.states[path[a]], a, b) for a, b in zip(firsts, [*firsts[1:], len(path)], strict=True)]
    fits = {
        choices: np.r_[0, evidence.fit(choices).cumsum()]
        for choices in {s.choices for s in chain.states} - {""}
    }
    lines: list[dict[int, Word]] = []
    line_fits: list[list[tuple[float, float]]] = []
    for index, group in groupby(visits, key=lambda visit: visit[0].word if visit[0].choices else None):
        if index is None:
            continue
        sounds = list(group)
        last = max(lines[-1]) if lines else len(words)
        if index <= last or words[index].line != words[last].line:
            lines.append({})
            line_fits.append([])
        starts = {state.syllable: first for state, first, _ in sounds if state.role >= Role.SYLLABLE_START}
        lines[-1][index] = _timed(words[index], starts or {0: sounds[0][1]}, sounds[-1][2], evidence.start)
        # A long note counts for more than a consonant, but not by all of its length.
        line_fits[-1] += [
            ((fits[s.choices][b] - fits[s.choices][a]) / (b - a), (b - a) ** 0.5) for s, a, b in sounds
        ]
    means = np.array(
        [sum(fit * weight for fit, weight in each) / sum(w for _, w in each) for each in line_fits]
    )
    # Each line of the text counts once, at its best, however often the path has made do with it elsewhere.
    sources = np.array([words[min(line)].line for line in lines])
    usual = np.median([means[sources == source].max() for source in set(sources.tolist())] or [0])
    doubts = means < _LEAST_SURE_SHARE * usual
    return [
        {index: replace(word, doubtful=doubtful) for index, word in line.items()}
        for line, doubtful in zip(lines, doubts.tolist(), strict=True)
    ]


def _timed(word: Word, starts: Mapping[int, int], stop: int, origin: float) -> Word:
    """`starts` has the frame of each syllable that is sung. One that is not joins the one before."""
    edges = [0, *list(starts)[1:], len(word.syllables)]
    times = [round(origin + HOP * frame, 3) for frame in (*starts.values(), stop)]
    texts = ["".join(each.text for each in word.syllables[a:b]) for a, b in pairwise(edges)]
    return replace(word, syllables=tuple(map(Syllable, texts, times, times[1:])))


def _in_order_of_the_text(words: Sequence[Word], sung: Sequence[Mapping[int, Word]]) -> tuple[Word, ...]:
    """Each line of the text takes the singing that stands in its place. What is left over is sung `again`.

    Lines with the same words sound the same, so the path may have gone through any one of them.
    """
    lines = [[index for index, _ in line] for _, line in groupby(enumerate(words), lambda pair: pair[1].line)]
    line_of = {index: number for number, line in enumerate(lines) for index in line}
    texts = [tuple(words[index].text for index in line) for line in lines]
    sources = [line_of[min(line)] for line in sung]

    def placed(number: int, turn: int | None, *, again: bool = False) -> list[Word]:
        timed = [
            None if turn is None else sung[turn].get(index)
            for index in lines[number if turn is None else sources[turn]]
        ]
        return [
            replace(
                words[index],
                syllables=(word or words[index].unsung()).syllables,
                doubtful=not word or word.doubtful,
                again=again or words[index].again,
                pinned=words[index].pinned and not again,
            )
            for index, word in zip(lines[number], timed, strict=True)
        ]

    if sources == sorted(set(sources)):
        matches = [(number, turn) for turn, number in enumerate(sources)]
    else:
        blocks = SequenceMatcher(
            None, texts, [texts[n] for n in sources], autojunk=False
        ).get_matching_blocks()
        matches = [(block.a + step, block.b + step) for block in blocks for step in range(block.size)]
    result: list[list[Word]] = []
    done_lines = done_turns = 0
    for number, turn in [*matches, (len(lines), len(sung))]:
        # Where the text asks for nothing, a doubtful line is more likely a wordless one, or the band.
        extras = (placed(sources[extra], extra, again=True) for extra in range(done_turns, turn))
        result += [line for line in extras if not all(word.doubtful for word in line)]
        # A line that the text only asked for again, as by "x2", is forgotten if it is not sung.
        result += [
            placed(left, None) for left in range(done_lines, number) if not words[lines[left][0]].again
        ]
        result += [placed(number, turn)] if number < len(lines) else []
        done_lines, done_turns = number + 1, turn + 1
    return renumbered(result)


def renumbered(lines: Sequence[Sequence[Word]]) -> tuple[Word, ...]:
    """Lines and stanzas count from 0 and never fall."""
    words: list[Word] = []
    stanza, before = -1, None
    for number, line in enumerate(lines):
        stanza += before is None or line[0].stanza != before.stanza or bool(line[0].heading)
        words += [replace(word, line=number, stanza=stanza) for word in line]
        before = line[0]
    return tuple(words)
