"""How a worker tells the server of its progress, and learns that it should stop: through small files."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from melodysuite.errors import MelodySuiteError
from melodysuite.runtime.progress import reporting_to

_SECONDS_BETWEEN_REPORTS = 0.1


class Cancelled(MelodySuiteError):
    """The user no longer wants this work."""


class Channel:
    def __init__(self, path: Path) -> None:
        self._progress, self._stop = path.with_suffix(".json"), path.with_suffix(".stop")
        self._first = path.with_suffix(".first")
        self._facts: dict[str, Any] = {}
        self._last_told = 0.0

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call `function`, passing on the progress that it reports."""
        self.report("Starting")
        with reporting_to(self.report):
            return function(*arguments)

    def report(self, stage: str, share: float | None = None) -> None:
        self.stop_if_cancelled()
        if stage != self._facts.get("stage") or time.monotonic() > self._last_told + _SECONDS_BETWEEN_REPORTS:
            self.tell(stage=stage, share=share)

    def tell(self, **facts: Any) -> None:
        self._facts |= facts
        self._last_told = time.monotonic()
        with suppress(OSError):
            self._progress.write_text(json.dumps(self._facts), "ascii")

    def read(self) -> dict[str, Any]:
        """Nothing, if the file is caught half written. Windows cannot replace a file that is being read."""
        try:
            return dict(json.loads(self._progress.read_bytes()))
        except (OSError, ValueError):
            return {}

    def is_cancelled(self) -> bool:
        """A server that has ended has taken its scratch folder with it."""
        return self._stop.exists() or not self._stop.parent.exists()

    def stop_if_cancelled(self) -> None:
        if self.is_cancelled():
            raise Cancelled("the work was cancelled")

    def cancel(self) -> bool:
        """Ask the work to stop. True if it has stored no song, and now never will."""
        self._stop.touch()
        return self._comes_first()

    def begin_storing(self) -> None:
        """Call this once, before any song is stored. It raises if `cancel` has promised none would be."""
        if not self._comes_first():
            raise Cancelled("the work was cancelled")

    def _comes_first(self) -> bool:
        """Only one of two processes can create a file."""
        try:
            self._first.touch(exist_ok=False)
        except FileExistsError:
            return False
        return True

    def close(self) -> None:
        for path in (self._progress, self._stop, self._first):
            with suppress(OSError):
                path.unlink()
