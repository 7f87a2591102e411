"""Stretches of the pitch track that a user has corrected."""

from typing import NamedTuple


class PitchEdit(NamedTuple):
    """The pitch itself is kept, not how it was reached, so it outlasts a new analysis."""

    start: float
    hop: float
    hz: tuple[float, ...]
    """0 where it is silent."""

    @property
    def end(self) -> float:
        return self.start + len(self.hz) * self.hop
