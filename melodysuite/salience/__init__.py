"""Salience: how strongly each pitch sounds in each frame."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.salience.base import PitchGrid, Salience
    from melodysuite.salience.harmonic_sum import HarmonicSum

__all__ = ["HarmonicSum", "PitchGrid", "Salience"]

__getattr__ = lazy_exports(__name__, {"base": ["PitchGrid", "Salience"], "harmonic_sum": ["HarmonicSum"]})
