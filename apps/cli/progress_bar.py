"""One line of progress on a terminal: a count of files, or the stages of a single one."""

import sys
import threading
from contextlib import suppress
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn


class ProgressBar:
    def __init__(self, label: str, total: int | None) -> None:
        self._label, self._total = label, total
        self._followed_thread: int | None = None
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TextColumn("{task.fields[amount]}", markup=False),
            TimeRemainingColumn(),
            console=Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True),
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
            refresh_per_second=4,
        )
        self._task = self._bar.add_task(label, total=None, amount="")
        self._showing: tuple[str, float | None] = (label, None)
        self.show_count(0)

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # The terminal may be gone.
            self._bar.stop()

    def show_count(self, done: int, total: int | None = None) -> None:
        self._total = total or self._total
        if self._counts:
            self._show(self._label, done, self._total, f"{done}/{self._total}")

    def show_stage(self, stage: str, share: float) -> None:
        """Between stages the bar pulses, as nothing says how long the work will take."""
        self._followed_thread = self._followed_thread or threading.get_ident()
        if self._counts or self._followed_thread != threading.get_ident():
            return
        if share < 1:
            self._show(stage, share, 1, f"{share:.0%}")
        else:
            self._show(self._label, 0, None, "")

    @property
    def _counts(self) -> bool:
        return (self._total or 0) > 1

    def _show(self, description: str, done: float, total: float | None, amount: str) -> None:
        if (description, total) == self._showing:
            self._bar.update(self._task, completed=done, amount=amount)
            return
        # A new task, so that the time remaining is worked out from this stage alone.
        self._bar.remove_task(self._task)
        self._showing = description, total
        self._task = self._bar.add_task(description, total=total, amount=amount)
        self._bar.update(self._task, completed=done)
