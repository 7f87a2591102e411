"""When each syllable of the lyrics is sung."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.words import Syllable, Word
from melodysuite.apps.transcription.words.chain import Chain, Role, chain_of
from melodysuite.apps.transcription.words.evidence import Evidence, learned
from melodysuite.apps.transcription.words.sounds import SOUNDS
from melodysuite.apps.transcription.words.spelling import shares_of
from melodysuite.apps.transcription.words.trellis import best_path
from melodysuite.apps.transcription.words.voice import HOP, Voice
from melodysuite.apps.transcription.words.weights import Weights
from melodysuite.errors import UsageError

# Frames times states, each of which takes a byte: ten minutes of rap are a quarter of this.
_MOST_CELLS = 6e8
_LEARNING_ROUNDS = 2
# A line whose sounds fit its frames no better than any others would is in doubt.
_LEAST_SURE_FIT = 0.0


class Anchor(NamedTuple):
    """A word's first syllable starts between these times."""

    earliest: float
    latest: float


class Alignment(NamedTuple):
    words: tuple[Word, ...]
    """With their times, and with copies of the lines that are sung more often than they are written."""
    score: float
    """The log likelihood of the path."""
    evidence: Evidence


def align(
    words: Sequence[Word],
    evidence: Evidence,
    voice: Voice | None,
    weights: Weights,
    anchors: Mapping[int, Anchor] | None = None,
    *,
    jumps: bool = True,
) -> Alignment:
    """`anchors` go by the word's index. A speech model's evidence is refitted to each alignment in turn."""
    anchors = anchors or {}
    # Notes alone cannot tell one line from another, so any jump would seem to fit.
    audible = evidence.sounds is not None
    chain = chain_of(words, weights, kept=anchors, audible=audible, jumps=jumps and audible)
    if len(chain.states) * len(evidence.singing) > _MOST_CELLS:
        raise UsageError("the recording is too long for so many words; take one song of it at a time")
    limits = _limits(chain, evidence, anchors)
    path, score = best_path(*evidence.scores(chain.states, weights), chain.moves, limits)
    if voice and voice.features is not None:
        said = np.array([shares_of(s.choices) if s.choices else np.zeros(len(SOUNDS)) for s in chain.states])
        for _ in range(_LEARNING_ROUNDS):
            scores = learned(evidence, voice, said[path]).scores(chain.states, weights)
            path, _ = best_path(*scores, chain.moves, limits)
    return Alignment(_in_order_of_the_text(words, _sung_lines(words, chain, path, evidence)), score, evidence)


def best_score(words: Sequence[Word], evidence: Evidence, weights: Weights) -> float:
    """The `score` that `align` would give."""
    chain = chain_of(words, weights)
    return best_path(*evidence.scores(chain.states, weights), chain.moves, _limits(chain, evidence, {}))[1]


def _limits(chain: Chain, evidence: Evidence, anchors: Mapping[int, Anchor]) -> np.ndarray:
    limits = np.tile([0, len(chain.states) - 1], (len(evidence.singing), 1))
    for word, anchor in anchors.items():
        start = next(
            at
            for at in range(chain.rests[word], len(chain.states))
            if chain.states[at].role >= Role.SYLLABLE_START
        )
        before, after = (max(evidence.frame_at(time), 0) for time in anchor)
        limits[:before, 1] = limits[:before, 1].clip(max=start - 1)
        limits[after:, 0] = limits[after:, 0].clip(min=start)
    return limits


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
    line_fits: list[float] = []
    for index, group in groupby(visits, key=lambda visit: visit[0].word if visit[0].choices else None):
        if index is None:
            continue
        sounds = list(group)
        last = max(lines[-1]) if lines else len(words)
        if index <= last or words[index].line != words[last].line:
            lines.append({})
            line_fits.append(0.0)
        starts = {state.syllable: first for state, first, _ in sounds if state.role >= Role.SYLLABLE_START}
        lines[-1][index] = _timed(words[index], starts or {0: sounds[0][1]}, sounds[-1][2], evidence.start)
        line_fits[-1] += sum((fits[s.choices][b] - fits[s.choices][a]) / np.sqrt(b - a) for s, a, b in sounds)
    return [
        {index: replace(word, doubtful=bool(fit < _LEAST_SURE_FIT)) for index, word in line.items()}
        for line, fit in zip(lines, line_fits, strict=True)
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
        result += [placed(sources[extra], extra, again=True) for extra in range(done_turns, turn)]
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
