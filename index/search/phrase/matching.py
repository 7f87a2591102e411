"""From a written phrase to the songs that hold it, every place where they do, and how much that means."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from melodysuite.index.search.melody.model import matching_model
from melodysuite.index.search.melody.shards import MelodyShard
from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.index.search.phrase.alignment import best_paths, forward
from melodysuite.index.search.phrase.chance import log_chance
from melodysuite.index.search.phrase.query import Phrase
from melodysuite.index.search.phrase.screening import worth_aligning
from melodysuite.index.search.phrase.slips import States
from melodysuite.learning.logits import sigmoid
from melodysuite.runtime.threads import map_in_threads

FOUND_ABOVE = 0.96
"""One or two phrases in a hundred reach this probability by chance when their song is missing."""

_BLOCK_NOTES = 4000  # A block's table stays in the processor's cache.
_SAMPLE_NOTES = 30_000  # As many as the decoys have.
_UNSAMPLED_SONGS = 10  # The best fits may be what was meant, and so say nothing of chance.
_RHYTHM_CELLS = 15_000  # Over the square of the notes: how many more lines have their rhythm weighed.
_FEWEST_SONGS = 30  # A smaller library is no likelier to hold what is looked for.
# Tunes repeat their own figures, so they meet by chance more often than a Markov chain has it.
_EVIDENCE_SHARE, _EVIDENCE_OFFSET = 0.9, -0.3
_FAINTEST_PLACE = 1e-6  # Of the best in its line: three or four wrong notes more.
_AS_GOOD = np.log(8)  # Less than one wrong note costs, and more than a start within a phrase does.
_TELLING = np.log(100)  # A place that chance would give one song in a hundred.
# By the likelihood ratio of one wait between notes, if it is quite wrong and if it is exact.
_RHYTHM_RATIOS = (0.3, 1.75)
_RHYTHM_SPREAD = {False: 0.15, True: 0.3}  # Of a wait's logarithm, by whether the line was heard.


class Place(NamedTuple):
    """One occurrence of a phrase."""

    log_likelihood: float
    notes: np.ndarray
    """For each note of the phrase, the one of the `Tunes` that it stands for."""
    key: int
    """Semitones from the phrase up to the song, within the octave."""
    differences: int


class Holder(NamedTuple):
    """A song, by the line of it that fits the phrase best."""

    song_id: int
    probability: float
    """That it holds the phrase by more than chance."""
    tunes: Tunes
    places: list[Place]
    """Best first."""


class Findings(NamedTuple):
    holders: list[Holder]
    """Best first."""
    equally_good: int
    """How many songs hold the phrase as well as any does, whether or not they are among `holders`."""


class _Block(NamedTuple):
    shard: MelodyShard
    lines: np.ndarray

    def states(self) -> States:
        return States.of_lines(self.shard.tunes, self.lines)


class _Fit(NamedTuple):
    log_likelihood: float
    song_id: int
    tunes: Tunes
    places: list[Place]


def search_phrase(phrase: Phrase, shards: Sequence[MelodyShard], *, top: int) -> Findings:
    """The `top` songs of these shards."""
    usable = [shard.live_lines for shard in shards]
    if not sum(map(len, usable)):
        return Findings([], 0)
    blocks = list(_blocks(shards, worth_aligning(phrase, [one.tunes for one in shards], usable)))
    by_block = map_in_threads(lambda block: _line_likelihoods(phrase, block.states()), blocks)
    summed, peak = np.log(np.hstack(list(by_block)) + np.finfo(float).tiny)
    song_ids = np.concatenate([block.shard.song_ids[block.lines] for block in blocks])
    fits = _closest_fits(phrase, blocks, summed, song_ids, top)

    all_ids = np.concatenate([one.song_ids[lines] for one, lines in zip(shards, usable, strict=True)])
    unsampled = [fit.song_id for fit in fits[:_UNSAMPLED_SONGS]]
    chance = log_chance(phrase, [block.states() for block in _sample(shards, usable, unsampled)])
    song_count = len(np.unique(all_ids))
    holders = [
        Holder(
            fit.song_id,
            _probability(fit.log_likelihood - chance, song_count),
            fit.tunes,
            _worth_listing(fit.places, chance),
        )
        for fit in fits[:top]
    ]
    return Findings(holders, len(np.unique(song_ids[peak > peak.max() - _AS_GOOD])))


def _probability(log_ratio: float, song_count: int) -> float:
    """The song that was meant is as likely to be missing from the library as to be in it."""
    return float(
        sigmoid(_EVIDENCE_SHARE * (log_ratio - np.log(song_count + _FEWEST_SONGS)) + _EVIDENCE_OFFSET)
    )


def _blocks(shards: Sequence[MelodyShard], lines: Sequence[np.ndarray]) -> Iterator[_Block]:
    for shard, own in zip(shards, lines, strict=True):
        for heard in (False, True):
            alike = own[shard.tunes.heard[own] == heard]
            number = np.cumsum(np.diff(shard.tunes.first_note)[alike]) // _BLOCK_NOTES
            for chosen in np.split(alike, np.flatnonzero(np.diff(number)) + 1):
                if len(chosen):
                    yield _Block(shard, chosen)


def _sample(shards: Sequence[MelodyShard], lines: Sequence[np.ndarray], without: list[int]) -> list[_Block]:
    """Some of the library's lines, for its style; and the decoys, for a library that has too few."""
    step = sum(one.live_note_count for one in shards) // _SAMPLE_NOTES + 1
    spread = [
        own[~np.isin(one.song_ids[own], without)][::step] for one, own in zip(shards, lines, strict=True)
    ]
    decoys = matching_model().decoys
    return list(_blocks([*shards, decoys], [*spread, decoys.live_lines]))


def _line_likelihoods(phrase: Phrase, states: States) -> np.ndarray:
    """Per line: the probability that it gives the phrase, and a measure of its best place alone."""
    *_, ending = forward(phrase, states)
    by_state, counts = ending.sum(axis=0), np.diff(states.first, append=len(states.midi))
    return np.array(
        [np.add.reduceat(by_state, states.first), np.maximum.reduceat(by_state, states.first) * counts]
    )


def _closest_fits(
    phrase: Phrase, blocks: Sequence[_Block], likelihoods: np.ndarray, song_ids: np.ndarray, top: int
) -> list[_Fit]:
    """Each song's best line, best first. Rhythm is weighed only here, so it may lift a song from far down."""
    count = max(top, _UNSAMPLED_SONGS) + (0 if phrase.onsets is None else _RHYTHM_CELLS // len(phrase) ** 2)
    order = np.argsort(-likelihoods, kind="stable")
    chosen = np.zeros(len(order), dtype=bool)
    chosen[order[np.sort(np.unique(song_ids[order], return_index=True)[1])][:count]] = True
    masks = np.split(chosen, np.cumsum([len(block.lines) for block in blocks])[:-1])
    lines: dict[MelodyShard, list[int]] = {}
    for block, mask in zip(blocks, masks, strict=True):
        lines.setdefault(block.shard, []).extend(block.lines[mask].tolist())
    closest = _blocks(list(lines), [np.array(own, np.int64) for own in lines.values()])
    return sorted(
        (fit for block in closest for fit in _fits(phrase, block)), key=lambda fit: -fit.log_likelihood
    )


def _fits(phrase: Phrase, block: _Block) -> Iterator[_Fit]:
    states, tunes = block.states(), block.shard.tunes
    *_, ending = forward(phrase, states)
    by_state = ending.sum(axis=0) + np.finfo(float).tiny
    ends = _peaks(by_state, states)
    keys = ending[:, ends].argmax(axis=0)
    paths = best_paths(phrase, states, ends, keys)
    notes, stretches = states.note[paths.state], states.stretch_of(ends)
    by_pitch = np.log(by_state[ends])
    likelihoods = by_pitch + _rhythm_evidence(phrase, tunes.tick[notes], states.heard)
    totals = np.log(np.add.reduceat(by_state, states.first))
    for stretch, line in enumerate(block.lines.tolist()):
        own = np.flatnonzero(stretches == stretch)
        gain = np.logaddexp.reduce(likelihoods[own]) - np.logaddexp.reduce(by_pitch[own])
        places = [
            Place(float(likelihoods[n]), notes[n], int(keys[n]), int(paths.differences[n]))
            for n in own[np.argsort(-likelihoods[own], kind="stable")]
        ]
        yield _Fit(float(totals[stretch] + gain), int(block.shard.song_ids[line]), tunes, places)


def _peaks(by_state: np.ndarray, states: States) -> np.ndarray:
    """The states at which the phrase ends better than next door. Each line has one."""
    counts = np.diff(states.first, append=len(by_state))
    best = np.repeat(np.maximum.reduceat(by_state, states.first), counts)
    crest = (by_state >= np.roll(by_state, 1)) & (by_state >= np.roll(by_state, -1))
    return np.flatnonzero((by_state == best) | (crest & (by_state > _FAINTEST_PLACE * best)))


def _rhythm_evidence(phrase: Phrase, ticks: np.ndarray, heard: bool) -> np.ndarray:
    """Per place, the log likelihood ratio of the waits between its notes, at the tempo that suits it."""
    if phrase.onsets is None:
        return np.zeros(len(ticks))
    waits = np.diff(ticks, axis=1)
    ratios = np.log(np.maximum(waits, 1) / np.maximum(np.diff(phrase.onsets), 1e-6))
    misses = (ratios - np.median(ratios, axis=1, keepdims=True)) / _RHYTHM_SPREAD[heard]
    evidence = np.log(np.interp(np.exp(-0.5 * misses**2), (0, 1), _RHYTHM_RATIOS))
    # Where two written notes stand for one of the song's, neither this wait nor the next can be compared.
    comparable = (waits > 0) & (np.pad(waits, ((0, 0), (1, 0)), constant_values=1)[:, :-1] > 0)
    return (evidence * comparable).sum(axis=1)


def _worth_listing(places: Sequence[Place], chance: float) -> list[Place]:
    """Those that are as good as the best or tell by themselves, less any that lies mostly within a better."""
    best = places[0]
    kept: list[Place] = []
    for place in places:
        is_exact = place.differences == 0
        is_good = place.log_likelihood > min(best.log_likelihood - _AS_GOOD, chance + _TELLING)
        if (is_good or is_exact) and not any(_overlap(place, other) for other in kept):
            kept.append(place)
    return kept


def _overlap(place: Place, other: Place) -> bool:
    shared = min(place.notes[-1], other.notes[-1]) - max(place.notes[0], other.notes[0]) + 1
    return bool(2 * shared > place.notes[-1] - place.notes[0] + 1)
