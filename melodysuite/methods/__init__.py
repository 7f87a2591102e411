"""The extraction methods. Each is a module with `extract(audio, settings) -> Melody`.

A method that needs more bandwidth than the usual analysis rate gives also states its `SAMPLE_RATE`.
"""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from melodysuite.errors import UsageError

if TYPE_CHECKING:
    from melodysuite.audio import Audio
    from melodysuite.melody import Melody

METHODS = ("learned", "melodia")
DEFAULT_METHOD = "melodia"
LEADS = ("auto", "voice", "instrument", "bass")
_LOWEST_HZ = 20.0


@dataclass(frozen=True)
class Settings:
    """What the user asks of any method. `None` leaves the choice to the method."""

    lead: str = "auto"
    solo: bool = False
    """One unaccompanied voice, such as a hum."""
    min_hz: float | None = None
    max_hz: float | None = None
    strictness: float = 0.0
    """From -1 (keep doubtful stretches) to 1 (keep only the surest)."""
    multi_resolution: bool = False
    """Shorter windows for higher partials, in the methods that sum harmonics."""

    def __post_init__(self) -> None:
        if self.lead not in LEADS:
            raise UsageError(f"unknown lead {self.lead!r}; use one of {', '.join(LEADS)}")
        if not -1 <= self.strictness <= 1:
            raise UsageError(f"strictness {self.strictness} is out of range; use a value from -1 to 1")
        low, high = self.min_hz, self.max_hz
        if any(hz is not None and not 0 < hz < 1e5 for hz in (low, high)) or (low and high and low >= high):
            raise UsageError(f"the pitch range {low} to {high} Hz is empty; use for example 80 to 1000")

    def pitch_range(self, low: float, high: float) -> tuple[float, float]:
        """The range in Hz to search, given the method's own. An open end keeps at least an octave."""
        low = self.min_hz or min(low, (self.max_hz or high) / 2)
        high = self.max_hz or max(high, 2 * low)
        return max(low, _LOWEST_HZ), max(high, _LOWEST_HZ)


def sample_rate_for(method: str, settings: Settings) -> int:
    """The rate of the audio that `run_method` should be given."""
    from melodysuite.audio import ANALYSIS_RATE

    return getattr(_module(method, settings), "SAMPLE_RATE", ANALYSIS_RATE)


def run_method(method: str, audio: Audio, settings: Settings) -> Melody:
    return _module(method, settings).extract(audio, settings)


def _module(method: str, settings: Settings) -> ModuleType:
    if method not in METHODS:
        raise UsageError(f"unknown method {method!r}; use one of {', '.join(METHODS)}")
    name = "bass" if settings.lead == "bass" else method.replace("-", "_")
    return import_module(f"{__name__}.{name}")
