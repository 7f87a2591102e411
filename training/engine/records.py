"""NAME.json beside a model's files: what it was fitted on, with which options, and how it scored."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from melodysuite.formats.outputs import atomic_output
from melodysuite.models.loader import PACKAGED, digest_of, files_of
from training.engine.errors import TrainingError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Record:
    weights: str
    """A digest of the model's own files."""
    needs: dict[str, str]
    """The digest of each model that it was fitted on."""
    options: dict[str, Any] = field(default_factory=dict)
    scores: dict[str, float] = field(default_factory=dict)
    anew: bool = False
    tiny: bool = False
    key: str = ""
    """A digest of the data, the options, the needs and the code that built it."""
    format_version: int = FORMAT_VERSION

    def write(self, folder: Path, name: str) -> None:
        with atomic_output(record_file(folder, name)) as scratch:
            scratch.write_text(json.dumps(asdict(self), indent=2) + "\n", encoding="utf-8")

    @classmethod
    def read(cls, folder: Path, name: str) -> Record | None:
        if not (file := record_file(folder, name)).exists():
            return None
        try:
            return cls(**json.loads(file.read_bytes()))
        except (ValueError, TypeError) as error:
            raise TrainingError(f"{file} is damaged; delete it and build {name} again") from error


def record_file(folder: Path, name: str) -> Path:
    return folder / f"{name}.json"


def identities(models: Iterable[str], folder: Path | None) -> dict[str, str]:
    """The digest of each model as the product would find it, if it were pointed at `folder`."""
    return {model: digest_of(files_of(model, folder, PACKAGED)) for model in models}


def why_stale(name: str, needs: Iterable[str], folder: Path | None = None) -> str | None:
    """None if the model fits those that it needs, when `folder` is laid over the shipped models."""
    if not (files := files_of(name, folder, PACKAGED)):
        return "it has not been built"
    record = Record.read(files[0].parent, name)
    if record is None or record.weights != digest_of(files):
        return "its files are not those that its recipe recorded"
    changed = [model for model, now in identities(needs, folder).items() if record.needs.get(model) != now]
    return f"it was fitted on another {' and '.join(changed)}" if changed else None
