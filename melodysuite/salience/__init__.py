"""Salience: how strongly each pitch sounds in each frame."""

from melodysuite.salience.base import PitchGrid, Salience
from melodysuite.salience.harmonic_sum import HarmonicSum

__all__ = ["HarmonicSum", "PitchGrid", "Salience"]
