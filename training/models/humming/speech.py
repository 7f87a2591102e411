"""Talk to put around a hum.

It comes from Debian's `espeak-ng`, and from the real voices of `asterisk-core-sounds-LANGUAGE-wav`: fr, it
and ru for training, and en for the benchmark.
"""

import subprocess
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import soxr

from melodysuite.audio.decode import load_audio

Speaker = Callable[[np.random.Generator], np.ndarray]
"""Says a sentence."""

_PROMPTS = Path("/usr/share/asterisk/sounds")
_SENTENCE_BYTES = range(50_000, 200_000)  # 3 to 12 s. Shorter files are single words and beeps.
_WORDS = """
    could you pick up some bread and milk on your way home do not forget to call the dentist tomorrow the
    train to the airport leaves at ten past nine so we really ought to be at the station well before I have
    been trying all week to remember what that song is called it goes something like this is the phone on
    """
_LANGUAGES = ("en-us", "en-gb", "de", "fr", "it", "es", "sv", "pl", "en-gb-scotland")
_VARIANTS = ("m1", "m3", "m7", "f1", "f2", "f3", "f4", "f5")


def speakers(split: str) -> list[Speaker]:
    if split == "test":
        return [partial(_recorded, "en")]
    return [*(partial(_recorded, language) for language in ("fr", "it", "ru")), _synthetic, _synthetic]


def _recorded(language: str, random: np.random.Generator) -> np.ndarray:
    """Played slower or faster, so that a few voices cover all registers."""
    files = _sentences(language)
    samples = load_audio(files[int(random.integers(len(files)))]).samples
    return soxr.resample(samples, 1, 2 ** random.uniform(-0.2, 0.45))


@cache
def _sentences(language: str) -> list[Path]:
    files = [path for path in _PROMPTS.glob(f"{language}_*/*.wav") if path.stat().st_size in _SENTENCE_BYTES]
    if not files:
        raise SystemExit(f"{_PROMPTS} lacks a voice; install Debian's asterisk-core-sounds-{language}-wav")
    return sorted(files)


def _synthetic(random: np.random.Generator) -> np.ndarray:
    text = " ".join(np.roll(_WORDS.split(), random.integers(100))[: random.integers(6, 20)])
    voice = f"{random.choice(_LANGUAGES)}+{random.choice(_VARIANTS)}"
    manner = ["-s", str(random.integers(120, 190)), "-p", str(random.integers(30, 80))]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "speech.wav")
        command = ["espeak-ng", "-v", voice, *manner, "-w", str(path), text + random.choice([*".?!"])]
        subprocess.run(command, check=True)
        return np.array(load_audio(path).samples)
