"""The lyrics as a hidden Markov model: a chain with a state for each sound, and rests between the words.

Besides walking the chain, a path may leave out a word or a line, or jump to another line, as when a chorus
comes again that the text gives only once.
"""

from collections.abc import Collection, Iterator, Sequence
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

import numpy as np

from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.words.spelling import reading_language, sounds_of
from melodysuite.apps.transcription.words.syllables import language_of
from melodysuite.apps.transcription.words.trellis import LONGEST_STEP, MOST_LEAPS_IN, Moves
from melodysuite.apps.transcription.words.weights import Weights

LONGEST_LINE = 24
"""In syllables. A longer one is several lines run together, so a breath may fall anywhere in it."""
# A word alone is left out far more seldom than as part of a line. Brackets hold asides and backing voices.
_LONE_OMISSION, _ASIDE_OMISSION = 6.0, 0.2
# A text with blank lines shows where a jump may go. Without them, any line will do, but at more cost.
_JUMP_WITHIN_A_STANZA = 1.5
_BREATH_COST, _MUTE_VOWEL_COST = 1.0, 0.3


class Role(IntEnum):
    BETWEEN_LINES = 0
    BETWEEN_WORDS = 1
    SOUND = 2
    """Any but the first frame of a syllable's own vowel."""
    SYLLABLE_START = 3
    LINE_START = 4


class State(NamedTuple):
    role: Role
    word: int
    """For a rest, the word that follows it."""
    syllable: int = -1
    choices: str = ""
    skipping: float = np.inf
    staying: float = 0.0


class Chain(NamedTuple):
    states: list[State]
    moves: Moves
    rests: np.ndarray
    """The state before each word, and that after the last."""


def chain_of(
    words: Sequence[Word],
    weights: Weights,
    *,
    kept: Collection[int] = (),
    audible: bool = True,
    jumps: bool = True,
) -> Chain:
    """The words that are `kept` must be sung. If no sounds are `audible`, only the syllables count."""
    lines = [[index for index, _ in line] for _, line in groupby(enumerate(words), lambda pair: pair[1].line)]
    states = list(_states(words, lines, weights, audible))
    rests = np.array([at for at, state in enumerate(states) if state.role <= Role.BETWEEN_WORDS])
    omissions = _omissions(words, weights, kept)
    leaps = [(rests[at + 1], rests[at], _LONE_OMISSION * cost) for at, cost in enumerate(omissions)]
    leaps += [(rests[line[-1] + 1], rests[line[0]], omissions[line].sum()) for line in lines]
    if jumps:
        # Every jump goes by way of one more state, so that each line needs two moves, not one for each other.
        hub = len(states)
        states.append(State(Role.BETWEEN_LINES, -1, staying=np.inf))
        for first in [len(words), *(line[0] for line in lines)][:MOST_LEAPS_IN]:
            opens = first in (0, len(words)) or words[first].stanza != words[first - 1].stanza
            cost = weights.jump / 2 * (1 if opens else _JUMP_WITHIN_A_STANZA)
            leaps += [(hub, rests[first], cost), (rests[first], hub, cost)]
    starting, ending = np.full((2, len(states)), np.inf)
    # A recording may be a part of the song. It then starts or ends with a jump.
    for costs, left_out in (
        (starting, np.r_[0, omissions.cumsum()]),
        (ending, np.r_[omissions[::-1].cumsum()[::-1], 0]),
    ):
        costs[rests] = np.where(np.isfinite(left_out), np.minimum(left_out, weights.jump), np.inf)
    steps = _steps(states)
    steps[:, rests[-1] + 1 :] = np.inf
    return Chain(states, Moves(steps, np.array(sorted(leaps)), starting, ending), rests)


def _states(
    words: Sequence[Word], lines: Sequence[Sequence[int]], weights: Weights, audible: bool
) -> Iterator[State]:
    text = " ".join(word.text for word in words)
    language = reading_language(text, language_of(text))
    for line in lines:
        is_run_on = sum(len(words[index].syllables) for index in line) > LONGEST_LINE
        start = Role.LINE_START
        for index in line:
            yield State(
                Role.BETWEEN_LINES if index == line[0] or is_run_on else Role.BETWEEN_WORDS, index, skipping=0
            )
            for sound in sounds_of(tuple(each.text for each in words[index].syllables), language):
                state = State(
                    Role.SOUND, index, sound.syllable, sound.choices, weights.swallowing, weights.lingering
                )
                if sound.is_nucleus:
                    mute = _MUTE_VOWEL_COST if sound.may_be_mute else np.inf
                    yield state._replace(role=start, skipping=mute, staying=np.inf)
                    yield state._replace(
                        skipping=0 if sound.may_be_mute else weights.swallowing / 2, staying=0
                    )
                    start = Role.SYLLABLE_START
                elif audible:
                    yield state._replace(skipping=0) if sound.may_be_mute else state
    yield State(Role.BETWEEN_LINES, len(words))


def _steps(states: Sequence[State]) -> np.ndarray:
    roles, skipping, staying = np.array([(state.role, state.skipping, state.staying) for state in states]).T
    steps = np.full((LONGEST_STEP + 1, len(states)), np.inf)
    steps[0], steps[1, 1:] = staying, 0
    for length in range(2, LONGEST_STEP + 1):
        steps[length, length:] = steps[length - 1, length:] + skipping[1 : len(states) - length + 1]
    # A vowel goes on only if it has started.
    steps[2:, 1:][:, roles[:-1] >= Role.SYLLABLE_START] = np.inf
    steps[1:, roles == Role.BETWEEN_WORDS] += _BREATH_COST
    return steps


def _omissions(words: Sequence[Word], weights: Weights, kept: Collection[int]) -> np.ndarray:
    costs, is_aside, line = [], False, -1
    for index, word in enumerate(words):
        is_aside = (is_aside and word.line == line) or word.text[:1] in "([（*"
        cost = weights.omission * len(word.syllables) * (_ASIDE_OMISSION if is_aside else 1)
        costs.append(np.inf if index in kept else cost)
        is_aside, line = is_aside and not any(mark in word.text[1:] for mark in ")]）*"), word.line
    return np.array(costs)
