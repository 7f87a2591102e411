"""The extraction methods. Each is a module with `extract(audio, settings) -> Melody`.

A method that needs more bandwidth than the usual analysis rate gives also states its `SAMPLE_RATE`.
"""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from melodysuite.errors import UsageError
from melodysuite.salience.settings import LEADS, SALIENCE_FUNCTIONS, Settings

if TYPE_CHECKING:
    from melodysuite.audio import Audio
    from melodysuite.melody import Melody

__all__ = ["DEFAULT_METHOD", "LEADS", "METHODS", "SALIENCE_FUNCTIONS", "Settings"]

METHODS = ("learned", "melodia", "melodiness", "source-filter", "combined", "two-estimator")
DEFAULT_METHOD = "learned"
_SALIENCE_METHODS = ("melodia", "melodiness", "source-filter", "combined")


def check_method(method: str, settings: Settings) -> None:
    """Refuse an unknown method, and options that it would ignore."""
    if method not in METHODS:
        raise UsageError(f"unknown method {method!r}; use one of {', '.join(METHODS)}")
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


def run_method(method: str, audio: Audio, settings: Settings) -> Melody:
    return _module(method, settings).extract(audio, settings)


def _module(method: str, settings: Settings) -> ModuleType:
    check_method(method, settings)
    name = "bass" if settings.lead == "bass" else method.replace("-", "_")
    return import_module(f"{__name__}.{name}")
