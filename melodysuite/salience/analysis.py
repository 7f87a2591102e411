"""The salience of a recording, for users who want more than the melody."""

from __future__ import annotations

from melodysuite.errors import UsageError
from melodysuite.methods import Settings
from melodysuite.recording import Recording, Source
from melodysuite.salience.base import Salience
from melodysuite.salience.functions import salience_of

_MAX_TOP = 50


def pitch_salience(
    source: Source,
    *,
    sample_rate: int | None = None,
    salience: str = "harmonic-sum",
    top: int = 10,
    min_hz: float | None = None,
    max_hz: float | None = None,
    multi_resolution: bool = False,
) -> Salience:
    """The `top` likeliest pitches of every 10 ms.

    `salience` is "harmonic-sum", "source-filter" or "cepstral", or several with weights, as in
    "source-filter=1,cepstral=0.5". The range is 55 to 1760 Hz unless given.
    """
    if not 1 <= top <= _MAX_TOP:
        raise UsageError(f"top={top} is out of range; use a value from 1 to {_MAX_TOP}")
    settings = Settings(min_hz=min_hz, max_hz=max_hz, multi_resolution=multi_resolution, salience=salience)
    return salience_of(
        Recording.of(source, sample_rate=sample_rate).audio, settings, default=salience, peaks=top
    )
