"""Finding a speech model, and running it over a recording. Nothing else in melodysuite uses the network."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from threading import Lock
from typing import NamedTuple

import numpy as np

from melodysuite.audio import Audio
from melodysuite.errors import InputError, UsageError
from melodysuite.models.loader import graph_session
from melodysuite.runtime.progress import report
from melodysuite.runtime.threads import map_in_threads
from melodysuite.spectrum.log_spectra import HOP_SAMPLES, frame_count

SUGGESTED = "openai/whisper-small"
_ADVICE = f"name a Whisper or wav2vec 2.0 model with safetensors weights, such as {SUGGESTED}"
_PACKAGES = ("huggingface_hub", "onnx", "safetensors")
_FILES = ("config.json", "vocab.json", "model*.safetensors")
# Attention grows with the square of a window. The margins, whose frames lack context, are heard twice.
_WINDOW_FRAMES, _MARGIN_FRAMES = 700, 25


class Speech(NamedTuple):
    """What a speech model makes of each frame. Frames that were left out are 0."""

    features: np.ndarray
    letters: np.ndarray | None
    """Probabilities of the `alphabet`, from a model that spells."""
    alphabet: tuple[str, ...]


class SpeechModel:
    """`name` is a folder, or else a model on Hugging Face, which is fetched once."""

    def __init__(self, name: str | os.PathLike[str]) -> None:
        if not all(map(find_spec, _PACKAGES)):
            raise UsageError('a speech model needs the extra "words"; run: pip install "melodysuite[words]"')
        folder = Path(name).expanduser()
        folder = folder if folder.is_dir() and name else _fetched(os.fspath(name))
        try:
            self._open(folder)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # Each of the libraries has errors of its own for a damaged file.
            raise InputError(name, "is damaged or incomplete as a speech model", _ADVICE) from error

    def _open(self, folder: Path) -> None:
        from safetensors import safe_open

        from melodysuite.apps.transcription.words.speech.encoders import ENCODERS, LETTERS
        from melodysuite.apps.transcription.words.speech.graph import Graph

        files = sorted(folder.glob("model*.safetensors"))
        if not files or not (folder / "config.json").is_file():
            raise InputError(folder, "lacks config.json or model.safetensors", _ADVICE)
        config = json.loads((folder / "config.json").read_bytes())
        if (kind := config.get("model_type")) not in ENCODERS:
            raise InputError(folder, f"is a model of the kind {kind!r}, which cannot be run here", _ADVICE)
        with ExitStack() as stack:
            opened = [stack.enter_context(safe_open(file, "np")) for file in files]
            keys = [(file, key) for file in opened for key in file.keys()]  # noqa: SIM118
            names = {re.sub(rf"^(model|{kind})\.", "", key): (file, key) for file, key in keys}

            def weight(name: str) -> np.ndarray:
                file, key = names[name]
                return file.get_tensor(key).astype(np.float32)

            graph, self._prepare = ENCODERS[kind](Graph(weight), config)
        self._session = graph_session(graph)
        spells = any(output.name == LETTERS for output in self._session.get_outputs())
        vocabulary = json.loads((folder / "vocab.json").read_bytes()) if spells else {}
        self._alphabet = tuple(sorted(vocabulary, key=vocabulary.__getitem__))
        if len(self._run(Audio(np.zeros(0, np.float32), 1), 0, _MARGIN_FRAMES)[0]) != _MARGIN_FRAMES:
            raise InputError(folder, "does not give a frame every 20 ms", _ADVICE)

    def hear(self, audio: Audio, wanted: np.ndarray | None = None) -> Speech:
        """`wanted` says for each frame whether it is worth the time."""
        frames = frame_count(audio)
        windows = list(_windows(np.ones(frames, dtype=bool) if wanted is None else wanted))

        def run(window: slice) -> list[np.ndarray]:
            outputs = self._run(audio, window.start - _MARGIN_FRAMES, window.stop + _MARGIN_FRAMES)
            return [output[_MARGIN_FRAMES:-_MARGIN_FRAMES] for output in outputs]

        results = [np.zeros((frames, output.shape[1]), np.float16) for output in run(slice(0, 1))]
        for done, (window, outputs) in enumerate(zip(windows, map_in_threads(run, windows), strict=True)):
            for result, output in zip(results, outputs, strict=True):
                result[window] = output
            report("Listening to the words", (done + 1) / len(windows))
        return Speech(results[0], results[1] if self._alphabet else None, self._alphabet)

    def _run(self, audio: Audio, first: int, stop: int) -> list[np.ndarray]:
        sound = self._prepare(audio, first * HOP_SAMPLES, stop * HOP_SAMPLES).astype(np.float32)
        return self._session.run(None, {self._session.get_inputs()[0].name: sound})


_last_opened, _opening = lru_cache(maxsize=1)(SpeechModel), Lock()


def speech_model(name: str | os.PathLike[str]) -> SpeechModel:
    """The last model stays open for the next song, and songs that are heard side by side share it."""
    with _opening:
        return _last_opened(os.fspath(name))


def _windows(wanted: np.ndarray) -> Iterator[slice]:
    left = np.flatnonzero(wanted)
    while len(left):
        taken = np.searchsorted(left, left[0] + _WINDOW_FRAMES)
        yield slice(int(left[0]), int(left[taken - 1]) + 1)
        left = left[taken:]


def _fetched(name: str) -> Path:
    """From the disk if it was fetched before, so that only the first use goes to the network."""
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    from huggingface_hub import snapshot_download

    # A mistyped path must not be sent to anyone.
    if not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name) or Path(name).parent.is_dir():
        raise InputError(name, "is neither a folder nor a name on Hugging Face", _ADVICE)
    try:
        folder = Path(snapshot_download(name, allow_patterns=list(_FILES), local_files_only=True))
        if any(folder.glob(_FILES[-1])) and (folder / _FILES[0]).exists():
            return folder
    except OSError:
        pass
    try:
        return Path(snapshot_download(name, allow_patterns=list(_FILES)))
    except Exception as error:  # The hub's client raises those of whichever HTTP library it uses.
        remedy = "check the name and the connection, or name a folder that holds the model"
        raise InputError(name, "could not be fetched from Hugging Face", remedy) from error
