"""Sounds that have none of the genres, and the classifier that tells them from those that have."""

import subprocess
import tempfile
from functools import cache, partial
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
from training.engine.analysis_cache import CachedSound
from training.models.genre.clips import features_of, genre_sounds
from training.synthesis.concerts import Cast, mock_concert
from training.synthesis.made_stems import room_noise

_LANGUAGES, _SPEAKERS = ("en", "de", "fr", "es", "it", "pl"), ("m1", "m3", "f2", "f4", "klatt")
_SYLLABLES = [onset + vowel + end for onset in "bdfgklmnprstv" for vowel in "aeiou" for end in ("", "n", "s")]
_MADE_OF_A_KIND, _SECONDS = 30, 15


def screen_examples(data: Path, cache_folder: Path) -> Examples:
    """Hums are short and narrow in band, so some music is made so too, lest that give them away."""
    file = partial(CachedSound.of_file, cache_folder, data)
    cast = cache(lambda: Cast.load(data))
    makers = {"speech": _speech, "noise": _noise, "concert": lambda number: _concert(cast(), number)}
    made = {
        kind: [
            CachedSound(cache_folder, f"screen/{kind}-{n}", partial(make, n)) for n in range(_MADE_OF_A_KIND)
        ]
        for kind, make in makers.items()
    }
    voices = [
        f"{name}/{row['query']}"
        for name in ("ioacas", "mirqbsh")
        for row in read_index(data, name, split="train")[::12]
    ]
    voices += [
        f"voices/{row['audio']}" for row in read_index(data, "voices")[::4] if row["source"] != "gtsinger"
    ]
    drones = [file(f"tonic/{row['audio']}") for row in read_index(data, "tonic", table="drones.csv")[::4]]
    music = genre_sounds(data, cache_folder)
    narrow = [CachedSound(cache_folder, f"{s.name}-narrow", partial(_narrow, s)) for s in music[3::10]]
    sounds = {
        MUSIC: [sound.middle(6) for sound in music[::6]] + narrow,
        "voice": [file(name).middle(_SECONDS) for name in voices] + made["speech"],
        "noise": made["noise"],
        "drone": [sound.middle(_SECONDS) for sound in drones] + made["concert"],
    }
    rows, labels, names = zip(
        *((features_of(sound), label, sound.name) for label, some in sounds.items() for sound in some),
        strict=True,
    )
    return Examples(np.array(rows), np.array(labels), np.array(names))


def fit_screen(music: Examples, others: Examples) -> Classifier:
    rows = tamed(np.vstack([music.rows, others.rows]))
    labels = np.concatenate([np.full(len(music.rows), MUSIC), others.labels])
    scaler = StandardScaler().fit(rows)
    inputs = np.clip(np.nan_to_num(scaler.transform(rows)), -5, 5)
    return Classifier.from_sklearn(scaler, LogisticRegression(C=0.02, max_iter=500).fit(inputs, labels))


def _narrow(sound: CachedSound) -> Audio:
    return resampled(resampled(sound.middle(12).audio, 8000), ANALYSIS_RATE)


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


def _concert(cast: Cast, number: int) -> Audio:
    rng = np.random.default_rng([2, number])
    while (concert := mock_concert(cast, rng.uniform(120, 260), _SECONDS, rng)).drone != "clear":
        pass
    return audio_from_array(concert.samples, CONCERT_RATE)
