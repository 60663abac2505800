"""Foveated coding (Ryu and Sim, 2014): fewer bits where nobody looks."""

from .saliency import saliency_map
from .suppression import block_eccentricities, suppress
from .thresholds import jnd_thresholds

__all__ = ["block_eccentricities", "jnd_thresholds", "saliency_map", "suppress"]
