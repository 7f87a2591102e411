"""Synthetic speech whose sounds are known frame by frame, from eSpeak NG and from Piper's voices."""

import ctypes
import ctypes.util
import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import soxr

from melodysuite.apps.transcription.words.sounds import SILENCE, SOUNDS
from melodysuite.audio import ANALYSIS_RATE
from melodysuite.models.loader import graph_session
from melodysuite.spectrum.log_spectra import HOP, HOP_SAMPLES

PIPER = "rhasspy/piper-voices"
_PIPER_VOICES = ("ljspeech", "john", "kristin", "norman", "bryce")
_PIPER_HOP = 256
# eSpeak announces a voiceless stop at its burst, but the silence before that is part of it.
_CLOSURE_SECONDS = 0.045
_LANGUAGES = ("en-us", "en", "es", "fr", "de", "it", "tr", "pt", "pl", "nl", "fi", "id")
_VARIANTS = ("m1", "m2", "m3", "m4", "m7", "f1", "f2", "f3", "f4", "f5", "klatt", "klatt2", "Annie", "linda")
_IPA = {
    "a": "aɑɐʌæä",
    "e": "eɛ",
    "i": "iɪjyʏɨᵻɥʝ",
    "o": "oɔɒ",
    "u": "uʊwɯ",
    "@": "əɜɚøœɵɤ",
    "p": "pbβ",
    "t": "td",
    "k": "kgɡcɟɣq",
    "s": "sz",
    "S": "ʃʒɕʑʂʐç",
    "f": "fvθðʋ",
    "h": "hxɦχ",
    "m": "m",
    "n": "nŋɲ",
    "l": "lɫʎ",
    "r": "rɹɾʁʀɻ",
}
_CLASS_OF = {letter: SOUNDS.index(sound) for sound, letters in _IPA.items() for letter in letters}
# The parts of made-up words, which every voice reads in its own way.
_ONSETS = "b p t d k g s s z sh ch j f v th h h m m n n l l r r w y st tr pl br sk fl gr".split()  # noqa: SIM905
_NUCLEI = "a a a e e i i o o o u ee oo oo ai ou ay oa er".split()  # noqa: SIM905
_CODAS = [""] * 14 + "n n m s t d k l r ng p f sh nd st".split()  # noqa: SIM905
# From speak_lib.h.
_SYNCHRONOUS, _IPA_EVENTS, _PHONEME_EVENT, _RATE, _PITCH, _RANGE = 2, 3, 7, 1, 3, 4

Utterance = tuple[np.ndarray, np.ndarray]
"""Samples, and the index in `SOUNDS` of each frame."""


class _Event(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int) for name in ("type", "id", "position", "length", "milliseconds", "sample")),
        ("user_data", ctypes.c_void_p),
        ("name", ctypes.c_char * 8),
    )


def utterances(count: int, *, piper: bool = True) -> list[Utterance]:
    """Every other one is eSpeak's, in one of a dozen languages; the rest are Piper's, in English."""
    random = np.random.default_rng(0)
    return [
        (_piper if piper and number % 2 else _espeak)(_made_up(random), random) for number in range(count)
    ]


def _made_up(random: np.random.Generator) -> str:
    def word() -> str:
        syllables = [(_ONSETS, _NUCLEI, _CODAS)] * int(random.choice([1, 1, 2]))
        return "".join(random.choice(parts) for syllable in syllables for parts in syllable)

    return " ".join(word() for _ in range(random.integers(5, 10))) + "."


@cache
def _espeak_library() -> tuple[Any, int]:
    library = ctypes.CDLL(ctypes.util.find_library("espeak-ng"))
    return library, library.espeak_Initialize(_SYNCHRONOUS, 0, None, _IPA_EVENTS)


def _read_aloud(
    text: str, voice: str, random: np.random.Generator
) -> tuple[np.ndarray, list[tuple[float, str]]]:
    """The samples at eSpeak's rate, and each phoneme with its start in seconds."""
    library, _ = _espeak_library()
    blocks, phonemes = [], []

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.POINTER(ctypes.c_short), ctypes.c_int, ctypes.POINTER(_Event))
    def receive(samples: Any, count: int, events: Any) -> int:
        blocks.append(np.array(samples[:count], np.float32) / 2**15)
        index = 0
        while (event := events[index]).type:
            if event.type == _PHONEME_EVENT:
                phonemes.append((event.milliseconds / 1000, event.name.decode(errors="ignore")))
            index += 1
        return 0

    library.espeak_SetSynthCallback(receive)
    library.espeak_SetVoiceByName(voice.encode())
    for parameter, low, high in ((_RATE, 80, 160), (_PITCH, 35, 99), (_RANGE, 0, 99)):
        library.espeak_SetParameter(parameter, int(random.integers(low, high)), 0)
    library.espeak_Synth(text.encode(), len(text) + 1, 0, 1, 0, 0, None, None)
    return np.concatenate(blocks), [(start, name) for start, name in phonemes if not name.startswith("(")]


def _espeak(text: str, random: np.random.Generator) -> Utterance:
    samples, phonemes = _read_aloud(text, f"{random.choice(_LANGUAGES)}+{random.choice(_VARIANTS)}", random)
    rate = _espeak_library()[1]
    ends = [*(start for start, _ in phonemes[1:]), len(samples) / rate]
    changes = []
    for (start, name), end in zip(phonemes, ends, strict=True):
        # A diphthong or an affricate spends its last third on its second sound.
        classes = [_CLASS_OF[letter] for letter in name if letter in _CLASS_OF] or [SILENCE]
        closure = _CLOSURE_SECONDS * (name[:1] in ("p", "t", "k"))
        changes += [(start - closure, classes[0]), (start + (end - start) * 2 / 3, classes[-1])]
    return _labelled(samples, rate, changes)


@cache
def _piper_voice(name: str) -> tuple[Any, dict[str, Any]]:
    """With the frames that it gives to each symbol as a second output."""
    import onnx
    from huggingface_hub import hf_hub_download

    file = f"en/en_US/{name}/medium/en_US-{name}-medium.onnx"
    model = onnx.load(hf_hub_download(PIPER, file))
    (lengths,) = (node.output[0] for node in model.graph.node if node.op_type == "Ceil")
    model.graph.output.add().name = lengths
    config = json.loads(Path(hf_hub_download(PIPER, f"{file}.json")).read_bytes())
    return graph_session(model.SerializeToString()), config


def _piper(text: str, random: np.random.Generator) -> Utterance:
    session, config = _piper_voice(str(random.choice(_PIPER_VOICES)))
    ids, rate = config["phoneme_id_map"], config["audio"]["sample_rate"]
    symbols = ["^"]
    for word in text.split():
        names = [name for _, name in _read_aloud(word, "en-us", random)[1] if name]
        stressed = next((name for name in names if SOUNDS[_CLASS_OF.get(name[0], SILENCE)] in "aeiou@"), None)
        symbols += [*"".join("ˈ" * (name is stressed) + name for name in names), " "]
    symbols = [symbol for symbol in (*symbols[:-1], ".", "$") if symbol in ids]
    # Each symbol is followed by a padding, during which its sound passes into the next.
    sequence = np.array([[number for symbol in symbols for number in (*ids[symbol], *ids["_"])]])
    scales = np.array([0.667, random.uniform(1.0, 1.9), 0.8], np.float32)
    inputs = {"input": sequence, "input_lengths": np.array([sequence.size]), "scales": scales}
    samples, lengths = (output.ravel() for output in session.run(None, inputs))
    edges = np.r_[0, lengths.cumsum()] * _PIPER_HOP / rate
    starts = np.r_[0, (edges[1:-2:2] + edges[2:-1:2]) / 2]
    changes = []
    for index, symbol in enumerate(symbols):
        sounded = symbols[index + 1] if symbol == "ˈ" else symbol
        if sounded in _CLASS_OF or symbol in "^.":
            changes.append((starts[index], _CLASS_OF.get(sounded, SILENCE)))
    # Played faster or slower, five voices become many.
    speed = random.uniform(0.9, 1.25)
    return _labelled(samples, rate * speed, [(time / speed, sound) for time, sound in changes])


def _labelled(samples: np.ndarray, rate: float, changes: list[tuple[float, int]]) -> Utterance:
    samples = soxr.resample(samples, rate, ANALYSIS_RATE)
    samples = np.pad(samples, (0, -len(samples) % HOP_SAMPLES + 10 * HOP_SAMPLES))
    times, sounds = np.array([(-1, SILENCE), *changes]).T
    latest = (
        np.searchsorted(
            np.maximum.accumulate(times), np.arange(len(samples) // HOP_SAMPLES) * HOP, side="right"
        )
        - 1
    )
    return samples * 0.1 / samples.std(), sounds[latest].astype(np.int8)
