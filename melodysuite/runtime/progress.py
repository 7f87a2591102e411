"""How far the analysis of one recording has come, for whoever asks to be told."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]
"""Takes the stage, such as "Reading" or "Listening", and the share of it that is done, from 0 to 1."""

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)
_step: ContextVar[tuple[str, float, float] | None] = ContextVar("step", default=None)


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


@contextmanager
def step(first: float, last: float, stage: str | None = None) -> Iterator[None]:
    """The work inside lies between these shares of a `stage`, or else of the step around it, if any."""
    around = (stage, 0.0, 1.0) if stage else _step.get()
    token = _step.set(around and (around[0], _within(around, first), _within(around, last)))
    try:
        advance(0)
        yield
    finally:
        _step.reset(token)


def advance(share: float) -> None:
    """Report this share of the present step. Code that several stages use need not know its stage."""
    if present := _step.get():
        report(present[0], _within(present, share))


def _within(span: tuple[str, float, float], share: float) -> float:
    _, first, last = span
    return first + (last - first) * share
