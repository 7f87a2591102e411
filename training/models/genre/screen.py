"""Sounds that have none of the genres, and the classifier that tells them from those that have."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from melodysuite.apps.genre.fitting import Examples
from melodysuite.apps.genre.model import MUSIC, tamed
from melodysuite.apps.tonic.evidence import RATE as CONCERT_RATE
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.audio.decode import audio_from_array, load_audio
from melodysuite.learning.classifiers import Classifier
from melodysuite.spectrum.stft import resampled
from training.datasets.corpus import read_index
from training.engine.cache import Cache
from training.models.genre.clips import Sound, features_of, genre_files, middle_of
from training.synthesis.concerts import Cast, mock_concert
from training.synthesis.made_stems import room_noise

_LANGUAGES, _SPEAKERS = ("en", "de", "fr", "es", "it", "pl"), ("m1", "m3", "f2", "f4", "klatt")
_SYLLABLES = [onset + vowel + end for onset in "bdfgklmnprstv" for vowel in "aeiou" for end in ("", "n", "s")]
MADE_OF_A_KIND, _SECONDS = 30, 15


def screen_examples(data: Path, cache: Cache, made_of_a_kind: int = MADE_OF_A_KIND) -> Examples:
    """Hums are short and narrow in band, so some music is made so too, lest that give them away."""
    voices = [
        data / name / row["query"]
        for name in ("ioacas", "mirqbsh")
        for row in read_index(data, name, split="train")[::12]
    ]
    voices += [
        data / "voices" / row["audio"]
        for row in read_index(data, "voices")[::4]
        if row["source"] != "gtsinger"
    ]
    drones = [data / "tonic" / row["audio"] for row in read_index(data, "tonic", table="drones.csv")[::4]]
    music, numbers = genre_files(data), range(made_of_a_kind)
    sounds: dict[str, list[Sound]] = {
        MUSIC: [
            *(partial(middle_of, file, 6) for file in music[::6]),
            *(partial(_narrow, file) for file in music[3::10]),
        ],
        "voice": [
            *(partial(middle_of, file, _SECONDS) for file in voices),
            *(partial(_speech, n) for n in numbers),
        ],
        "noise": [partial(_noise, n) for n in numbers],
        "drone": [partial(middle_of, file, _SECONDS) for file in drones],
    }
    rows = [(cache(features_of, sound), label) for label, some in sounds.items() for sound in some]
    rows += [(row, "drone") for row in cache(_concert_features, data, made_of_a_kind)]
    return Examples(
        np.array([row for row, _ in rows]), np.array([label for _, label in rows]), np.arange(len(rows))
    )


def fit_screen(music: Examples, others: Examples) -> Classifier:
    rows = tamed(np.vstack([music.rows, others.rows]))
    labels = np.concatenate([np.full(len(music.rows), MUSIC), others.labels])
    scaler = StandardScaler().fit(rows)
    inputs = np.clip(np.nan_to_num(scaler.transform(rows)), -5, 5)
    return Classifier.from_sklearn(scaler, LogisticRegression(C=0.02, max_iter=500).fit(inputs, labels))


def _narrow(file: Path) -> Audio:
    return resampled(resampled(middle_of(file, 12), 8000), ANALYSIS_RATE)


def _speech(number: int) -> Audio:
    rng = np.random.default_rng([0, number])
    words = (
        "".join(rng.choice(_SYLLABLES, rng.integers(1, 4))) + rng.choice([*[""] * 6, ",", "."])
        for _ in range(25)
    )
    voice = f"{_LANGUAGES[number % len(_LANGUAGES)]}+{_SPEAKERS[number % len(_SPEAKERS)]}"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "speech.wav")
        subprocess.run(["espeak-ng", "-v", voice, "-w", path, " ".join(words)], check=True)
        speech = load_audio(path).samples
    room = np.resize(room_noise(rng), len(speech)) * 10 ** rng.uniform(-2.5, -0.7)
    return audio_from_array(speech + speech.std() * room, ANALYSIS_RATE)


def _noise(number: int) -> Audio:
    return audio_from_array(0.05 * room_noise(np.random.default_rng([1, number])), ANALYSIS_RATE)


def _concert_features(data: Path, count: int) -> list[np.ndarray]:
    cast = Cast.load(data)
    return [features_of(partial(_concert, cast, number)) for number in range(count)]


def _concert(cast: Cast, number: int) -> Audio:
    rng = np.random.default_rng([2, number])
    while (concert := mock_concert(cast, rng.uniform(120, 260), _SECONDS, rng)).drone != "clear":
        pass
    return audio_from_array(concert.samples, CONCERT_RATE)
