"""The extraction methods. Each is a module with `extract(audio, settings) -> Melody`.

A method that needs more bandwidth than the usual analysis rate gives also states its `SAMPLE_RATE`.
"""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from melodysuite.errors import UsageError
from melodysuite.runtime.progress import step
from melodysuite.salience.settings import DEFAULT_RANGE, LEADS, SALIENCE_FUNCTIONS, SUNG_RANGE, Settings

if TYPE_CHECKING:
    from melodysuite.audio import Audio
    from melodysuite.melody import Melody
    from melodysuite.salience.network import Listen

__all__ = ["DEFAULT_METHOD", "LEADS", "METHODS", "SALIENCE_FUNCTIONS", "Settings"]

METHODS = ("learned", "melodia", "melodiness", "source-filter", "combined", "two-estimator")
DEFAULT_METHOD = "learned"
_SALIENCE_METHODS = ("melodia", "melodiness", "source-filter", "combined")
# In Hz: what each method searches unless it is told otherwise, and the most that it can be told.
_OWN_RANGES = {"two-estimator": SUNG_RANGE}
_LIMITS = {"learned": (26.0, 4400.0), "two-estimator": (50.0, 3000.0)}
_SALIENCE_LIMITS, _BASS_LIMITS = (20.0, 3800.0), (20.0, 450.0)


def check_method(method: str, settings: Settings) -> None:
    """Refuse an unknown method, and options that it would ignore."""
    if method not in METHODS:
        raise UsageError(f"unknown method {method!r}; use one of {', '.join(METHODS)}")
    classical = _BASS_LIMITS if settings.lead == "bass" and method != "learned" else None
    low, high = classical or _LIMITS.get(method, _SALIENCE_LIMITS)
    if (settings.min_hz or low) >= high or (settings.max_hz or high) <= low:
        raise UsageError(
            f"{method} cannot hear that pitch range; use one that reaches between {low:g} and {high:g} Hz"
        )
    if (settings.salience or settings.multi_resolution) and (
        method not in _SALIENCE_METHODS or settings.lead == "bass"
    ):
        raise UsageError(
            "a salience function and multi-resolution are not options of the bass line or of every method; "
            f"use one of the methods {', '.join(_SALIENCE_METHODS)}"
        )


def sample_rate_for(method: str, settings: Settings) -> int:
    """The rate of the audio that `run_method` should be given."""
    from melodysuite.audio import ANALYSIS_RATE

    return getattr(_module(method, settings), "SAMPLE_RATE", ANALYSIS_RATE)


def run_method(method: str, audio: Audio, settings: Settings, listen: Listen | None = None) -> Melody:
    module = _module(method, settings)
    if method == "learned":  # It hears the whole in one pass, which other results share.
        return module.extract(audio, settings, listen)
    from melodysuite.contours.chapters import in_chapters
    from melodysuite.contours.range_check import warn_if_out_of_range

    def melody_between(start: int, end: int) -> Melody:
        seconds = max(audio.duration, 1)
        with step(start / seconds, end / seconds, "Listening"):
            return module.extract(audio.between(start, end), settings)

    melody = in_chapters(audio.duration, melody_between)
    if settings.lead != "bass":
        warn_if_out_of_range(audio, melody, settings, _OWN_RANGES.get(method, DEFAULT_RANGE))
    return melody


def _module(method: str, settings: Settings) -> ModuleType:
    check_method(method, settings)
    name = "bass" if settings.lead == "bass" and method != "learned" else method.replace("-", "_")
    return import_module(f"{__name__}.{name}")
