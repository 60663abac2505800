"""Foveated coding (Ryu and Sim, 2014): fewer bits where nobody looks. See docs/foveation.md."""

from .pipeline import Outcome, foveate
from .saliency import saliency_map
from .suppression import block_eccentricities, suppress
from .table import read_jnd_table, write_jnd_table
from .thresholds import jnd_thresholds

__all__ = [
    "Outcome",
    "block_eccentricities",
    "foveate",
    "jnd_thresholds",
    "read_jnd_table",
    "saliency_map",
    "suppress",
    "write_jnd_table",
]
