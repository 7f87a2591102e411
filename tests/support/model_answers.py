"""What the stored models of tests/fixtures answer, asked so that the melody network plays no part.

A trained model outlives the network of its day. What must not change is the meaning of its features,
and what it makes of them.
"""

from pathlib import Path

import numpy as np

from melodysuite import Melody, Recording
from melodysuite.apps.genre import GenreModel, feature_table
from melodysuite.apps.tonic import find_tonic
from melodysuite.apps.transcription import MelodyModel
from melodysuite.contours.timbre import describe_contours
from melodysuite.contours.vocal_model import VocalModel
from melodysuite.notes import Note
from support.band import chords, drums, played, singer
from support.sound import RATE, TUNE, pitch_per_sample

FIXTURES = Path(__file__).parents[1] / "fixtures"


def band():
    voice = singer()
    return Recording(0.1 * (voice + 0.5 * chords(len(voice)) + 0.3 * drums(len(voice))), sample_rate=RATE)


def over_a_drone(tonic=60):
    """The tune, over strings on Sa and the Pa below."""
    voice = singer(transpose=tonic - 60)
    phase = 2 * np.pi * 440 * 2 ** ((tonic - 69) / 12) * np.arange(len(voice)) / RATE
    drone = sum(np.sin(n * ratio * phase + n * n) / n for n in range(1, 12) for ratio in (0.5, 0.75, 1))
    return 0.1 * (voice + 0.3 * drone)


def tonic(name):
    """The odds among the three likeliest candidates, by their pitch in Hz."""
    best = find_tonic(over_a_drone(53), sample_rate=RATE, model=FIXTURES / name).candidates[:3]
    return {f"{each.hz:.0f}": each.probability / sum(one.probability for one in best) for each in best}


def vocals(name):
    """For the true contours of a voice and of a keyboard: by features alone, then with a network too."""
    model, answers = VocalModel.load(FIXTURES / name), {}
    for lead, samples, options in (
        ("voice", singer(), {"vibrato_cents": 45}),
        ("keyboard", played(), {"transpose": 12, "vibrato_cents": 0}),
    ):
        contours = Melody.from_hz(pitch_per_sample(**options)[:: RATE // 100], hop=0.01).contours
        features = describe_contours(Recording(0.1 * samples, sample_rate=RATE).audio, contours)
        backing = np.tile([0, 0, -1, 0, 0.5, -1], (len(contours), 1))
        for kind, evidence in (("alone", None), ("backed", backing)):
            for place, probability in enumerate(model.probabilities(features, evidence)):
                answers[f"{lead} {place} {kind}"] = float(probability)
    return answers


def genre(name):
    """The features of the melody and the voice are left unknown, as in a clip that has neither."""
    model, table = GenreModel.load(FIXTURES / name), feature_table(band())
    rows = np.where(np.isin(table.groups, ["melody", "vocals"]), np.nan, table.values)
    # A root, so that a change shows even in the genres that are all but ruled out.
    return dict(zip(model.genres, (model.probabilities(rows)[0] ** 0.1).tolist(), strict=True))


def genre_by_melody(name):
    model, table = GenreModel.load(FIXTURES / name), feature_table(_melody())
    return dict(zip(model.genres, model.probabilities(table.values)[0].tolist(), strict=True))


def melody_model(name):
    notes = [Note(0.5 * n, 0.5 * n + 0.4, 440.0, midi) for n, (midi, _) in enumerate(TUNE) if midi]
    return {"chance of a step": 1 / MelodyModel.load(FIXTURES / name).perplexity([notes])}


def _melody():
    return Melody.from_hz(np.tile(pitch_per_sample(vibrato_cents=45)[:: RATE // 100], 3), hop=0.01)


QUESTIONS = [
    (tonic, "tonic-model-format-1.npz"),
    (tonic, "tonic-trained-format-1.npz"),
    (vocals, "vocals-model-format-1.npz"),
    (vocals, "vocals-model-format-2.npz"),
    (genre, "genre-model-format-1.npz"),
    (genre_by_melody, "genre-model-format-1.npz"),
    (melody_model, "melody-model-format-1.npz"),
    (vocals, "vocals-second-release.npz"),
    (genre, "genre-second-release.npz"),
    (genre_by_melody, "genre-second-release.npz"),
]
