"""The scale of a melody above its tonic."""

from melodysuite.scale.measuring import measure_scale
from melodysuite.scale.result import Degree, Scale

__all__ = ["Degree", "Scale", "measure_scale"]
