"""The salience functions by name."""

from __future__ import annotations

from melodysuite.audio import Audio
from melodysuite.runtime.progress import step
from melodysuite.salience.base import PitchGrid, Salience
from melodysuite.salience.cepstral import CepstralProduct
from melodysuite.salience.combination import combine, refine
from melodysuite.salience.harmonic_sum import HarmonicSum, melody_summation
from melodysuite.salience.settings import DEFAULT_RANGE, Settings, salience_weights
from melodysuite.salience.source_filter import SourceFilter

_PART_PEAKS = 10


def salience_of(audio: Audio, settings: Settings, *, default: str, peaks: int = 8) -> Salience:
    """The salience that `settings` name, or else `default`: one function, or several combined and refined."""
    functions: dict[str, HarmonicSum | SourceFilter | CepstralProduct] = {
        "harmonic-sum": melody_summation(
            multi_resolution=settings.multi_resolution, sung=settings.by_timbre and settings.lead == "voice"
        ),
        "source-filter": SourceFilter(),
        "cepstral": CepstralProduct(),
    }
    grid = PitchGrid(*settings.pitch_range(*DEFAULT_RANGE))
    weights = salience_weights(settings.salience or default)
    if len(weights) == 1:
        return functions[next(iter(weights))].salience(audio, grid, peaks=peaks)
    parts = []
    for done, (name, weight) in enumerate(weights.items()):
        with step(done / len(weights), (done + 1) / len(weights)):
            parts.append((functions[name].salience(audio, grid, peaks=_PART_PEAKS), weight))
    with step(1, 1):
        return refine(combine(parts, grid, peaks=peaks))
