"""Garbage collection in the processes that we start. A program that imports us keeps its own settings."""

import gc


def collect_rarely() -> None:
    """Importing numba makes objects by the hundred thousand, and walking them is much of a short command."""
    gc.set_threshold(50_000)
