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

    def outside(self, start: float, end: float) -> list["PitchEdit"]:
        """What is left of it beside this stretch."""
        first, last = (max(round((time - self.start) / self.hop), 0) for time in (start, end))
        parts = (
            self._replace(hz=self.hz[:first]),
            PitchEdit(self.start + last * self.hop, self.hop, self.hz[last:]),
        )
        return [part for part in parts if part.hz]
