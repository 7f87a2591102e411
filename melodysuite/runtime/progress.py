"""How far the analysis of one recording has come, for whoever asks to be told."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]
"""Takes the stage, such as "Reading" or "Listening", and the share of it that is done, from 0 to 1."""

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


@contextmanager
def reporting_to(listener: Listener | None) -> Iterator[None]:
    """Tell `listener` of the work inside this block. What it raises cancels the work, and comes out here."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(stage: str, share: float) -> None:
    if listener := _listener.get():
        listener(stage, min(max(share, 0.0), 1.0))
