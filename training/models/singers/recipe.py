"""Fits the kinds of singer on the training hums.

Each hum is placed in its own song. The kinds are then a mixture, fitted by expectation and maximisation.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from melodysuite.index.search.melody.alignment import COARSE_COSTS, FINE_COSTS, align
from melodysuite.index.search.melody.evidence import narrowed, placed
from melodysuite.index.search.melody.matching import sweep
from melodysuite.index.search.melody.note_alignment import Placings, singer_costs
from melodysuite.index.search.melody.openings import opening_placings
from melodysuite.index.search.melody.singers import MODEL_FILE, MODEL_KIND, MODEL_VERSION, Singer, Singers
from melodysuite.index.search.melody.tunes import Tunes
from melodysuite.learning.model_files import write_model
from training.engine.recipe import Recipe, Run, Scores
from training.models.humming.corpus import DATASETS, HumCorpus
from training.models.humming.fit import fit_isolation
from training.models.humming.shards import tunes_of
from training.models.humming.trials import all_settings, hum_readings, isolation_examples
from training.models.humming.validation import search_scores

_SETTINGS = ("ioacas", "mirqbsh", "band", "mixes", "hums as songs")  # Real voices, and no mishaps.
_STEPS = 6
_PULL = 4.0  # Towards the first guess, since few training singers are rough.
_PROBE = 0.02
_HOPELESS_COST = 5.0

_USUAL = Singer(
    reach=0.92,
    key_gain=0.6,
    pitch_spread=-0.9,
    spread_by_leap=0.6,
    spread_by_length=-0.3,
    wrong_pitch=-3.0,
    octave_slip=-4.0,
    timing_spread=-1.9,
    wrong_timing=-2.5,
    extra=-1.0,
    extra_by_length=-1.5,
    extra_by_step_in=-0.4,
    extra_by_step_out=-0.3,
    missed=-1.5,
    missed_by_length=-1.0,
    missed_by_step_in=-0.7,
    missed_by_step_out=0.0,
)
_FIRST_GUESSES = (
    _USUAL._replace(reach=1.0, key_gain=0.4, pitch_spread=-1.4),
    _USUAL,
    _USUAL._replace(reach=0.6, pitch_spread=-0.5),
)


@dataclass(frozen=True)
class Options:
    every: int = field(default=1, metadata={"help": "use only every Nth hum or song"})
    rounds: int = field(default=4, metadata={"help": "of expectation and maximisation"})


class Rendition(NamedTuple):
    hum: Tunes
    song: Tunes
    placings: Placings
    """Where its frames align best and, for singers who are too rough for that, the song's opening."""


def renditions(corpus: HumCorpus) -> Iterator[Rendition]:
    isolation = fit_isolation(isolation_examples(corpus))
    for setting in all_settings(corpus):
        for hum in setting.hums if setting.name in _SETTINGS else ():
            for query in hum_readings(hum, isolation)[:1]:
                song = tunes_of({hum.song: setting.songs[hum.song]})
                whole = sweep(query, song, np.arange(song.line_count))
                coarse = align(query.coarse, song, whole, COARSE_COSTS)
                fine = align(query.fine, song, narrowed(query, song, whole.line, coarse), FINE_COSTS)
                best = (rows[[fine.cost.argmin()]] for rows in placed(query, whole.line, fine))
                openings = opening_placings(query.tune, song, np.arange(song.line_count))
                placings = Placings(*map(np.concatenate, zip(best, openings, strict=True)))
                yield Rendition(query.tune, song, placings)


def fit_mixture(
    examples: Sequence[Rendition], guesses: np.ndarray, rounds: int
) -> tuple[np.ndarray, np.ndarray]:
    """A row of habits for each kind, and the logarithms of their shares."""
    habits, log_shares = guesses, np.full(len(guesses), -np.log(len(guesses)))
    for _ in range(rounds):
        likelihoods = log_shares[:, None] - [_costs(examples, singer) for singer in habits]
        weights = softmax(likelihoods, axis=0)
        log_shares = np.log((weights.sum(axis=1) + 1) / (len(examples) + len(guesses)))
        habits = np.array([_improved(examples, *kind) for kind in zip(weights, habits, guesses, strict=True)])
        gain = logsumexp(likelihoods, axis=0).mean()
        print(f"  {gain:.1f} nats a hum over chance; shares {np.exp(log_shares).round(2)}", flush=True)
    return habits, log_shares


def _costs(examples: Sequence[Rendition], singer: np.ndarray) -> np.ndarray:
    return np.array([singer_costs(*example, np.array([singer, singer])).min() for example in examples])


def _improved(
    examples: Sequence[Rendition], weights: np.ndarray, singer: np.ndarray, guess: np.ndarray
) -> np.ndarray:
    """The paths change with the habits, so the slopes are probed rather than derived."""
    own = np.flatnonzero(weights > 0.02)
    chosen = [examples[index] for index in own.tolist()]

    def loss(habits: np.ndarray) -> float:
        return _costs(chosen, habits) @ weights[own] + _PULL * np.sum((habits - guess) ** 2)

    for _ in range(_STEPS):
        here, probes = loss(singer), _PROBE * np.eye(len(singer))
        up, down = (np.array([loss(singer + side * probe) for probe in probes]) for side in (1, -1))
        curvature = np.maximum((up + down - 2 * here) / _PROBE**2, 2 * _PULL)
        step = np.clip((down - up) / (2 * _PROBE) / curvature, -0.4, 0.4)
        singer = min((singer + share * step for share in (0, 0.25, 0.5, 1)), key=loss)
    return singer


def fit(examples: Sequence[Rendition], rounds: int) -> Singers:
    """The singers of heard songs start from those of written ones, of which there are more."""
    # Some hums are of another song than their label says, or of a passage that the recording lacks.
    costs = np.min([_costs(examples, np.array(singer)) for singer in _FIRST_GUESSES], axis=0)
    examples = [example for example, cost in zip(examples, costs, strict=True) if cost < _HOPELESS_COST]
    written, heard = ([one for one in examples if one.song.heard[0] == kind] for kind in (False, True))
    print(f"{len(written)} hums of written songs, then {len(heard)} of heard ones")
    first = fit_mixture(written, np.array(_FIRST_GUESSES), rounds)
    return Singers(*map(np.array, zip(first, fit_mixture(heard, first[0], rounds), strict=True)))


def build(run: Run[Options]) -> None:
    singers = fit(list(renditions(HumCorpus.of_run(run))), run.options.rounds)
    write_model(run.output / MODEL_FILE, singers._asdict(), kind=MODEL_KIND, version=MODEL_VERSION)
    for habit, values in zip(Singer._fields, singers.habits.reshape(-1, len(Singer._fields)).T, strict=True):
        print(f"{habit:20}", *(f"{value:6.2f}" for value in values))


def validate(run: Run[Options]) -> Scores:
    return search_scores(HumCorpus.of_run(run))


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=DATASETS,
    needs=("melody_net", "melody_track"),
    options=Options(),
    tiny=Options(rounds=1),
    tolerance=0.02,  # One hum.
)
