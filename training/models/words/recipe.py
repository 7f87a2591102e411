"""Fits the weights of the alignment of lyrics: on all songs to ship, and without each song to score it."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription import transcribe
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.words.alignment import align
from melodysuite.apps.transcription.words.evidence import evidence_of
from melodysuite.apps.transcription.words.reading import read_lyrics
from melodysuite.apps.transcription.words.voice import Voice, hear_voice
from melodysuite.apps.transcription.words.weights import MODEL_FILE, Weights, fitted_weights
from melodysuite.learning.model_files import read_model, write_model
from melodysuite.models import shipped
from melodysuite.recording import Recording
from training.engine.recipe import Recipe, Run, Scores
from training.models.words.songs import (
    SETS,
    Song,
    as_people_write_it,
    f_measure,
    share_in_time,
    songs_with_words,
)

_HELD_OUT_FILE, _HELD_OUT_KIND = "words_held_out.npz", "held-out words"
# Each weight is tried within about a factor of two. The mean of the best few is steadier than the best.
_SPREAD, _BEST_SHARE = 0.7, 1 / 8


@dataclass(frozen=True)
class Options:
    trials: int = field(default=56, metadata={"help": "Sets of weights to try."})


def heard(audio: Path) -> tuple[Sheet, Voice]:
    recording = Recording(audio)
    return transcribe(recording)._sheet, hear_voice(recording)


def held_out_weights(song: Song) -> Weights:
    """Those that were fitted without this song."""
    arrays = read_model(shipped(_HELD_OUT_FILE), kind=_HELD_OUT_KIND, version=1)
    return Weights(*arrays[song.name].tolist()) if song.name in arrays else fitted_weights()


def _merits(trials: np.ndarray, example: tuple[Song, tuple[Sheet, Voice]]) -> list[float]:
    song, (sheet, voice) = example
    texts = [read_lyrics(text).words for text in (song.lyrics, as_people_write_it(song.lyrics))]

    def merit(weights: Weights) -> float:
        evidence = evidence_of(sheet, voice, weights)
        return sum(f_measure(song, align(words, evidence, voice, weights).words) for words in texts)

    return [merit(Weights(*trial)) for trial in trials.tolist()]


def _best(trials: np.ndarray, merits: np.ndarray) -> np.ndarray:
    order = np.argsort(-merits.sum(axis=0), kind="stable")
    return np.exp(np.log(trials[order[: max(1, round(_BEST_SHARE * len(trials)))]]).mean(axis=0))


def build(run: Run[Options]) -> None:
    songs = songs_with_words(run.data)
    steps = np.random.default_rng(0).normal(0, _SPREAD, (run.options.trials, len(Weights._fields)))
    trials = np.array(Weights()) * np.exp(steps)
    examples = [(song, run.cache(heard, song.audio)) for song in songs]
    merits = np.array(run.map(partial(_merits, trials), examples))
    Weights(*_best(trials, merits).tolist()).save(run.output / MODEL_FILE)
    held_out = {song.name: _best(trials, np.delete(merits, at, axis=0)) for at, song in enumerate(songs)}
    write_model(run.output / _HELD_OUT_FILE, held_out, kind=_HELD_OUT_KIND, version=1)


def validate(run: Run[Options]) -> Scores:
    shares: dict[str, list[float]] = {name: [] for name in SETS}
    for song in songs_with_words(run.data):
        (sheet, voice), weights = run.cache(heard, song.audio), held_out_weights(song)
        words = align(
            read_lyrics(song.lyrics).words, evidence_of(sheet, voice, weights), voice, weights
        ).words
        shares[song.dataset].append(share_in_time(song, words))
    return {f"words in time, {name}": float(np.mean(found)) for name, found in shares.items()}


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=SETS,
    needs=("melody_net", "note_network", "rhythm_net", "rhythm_styles", "melody_language", "speech_sounds"),
    options=Options(),
    tiny=Options(trials=2),
    tolerance=0.01,
)
