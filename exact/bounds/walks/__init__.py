"""The walk bound: the edge model's LP, with its links made up of walks that a chain's capacity would allow."""

from exact.bounds.walks.pricing import affordable_units
from exact.bounds.walks.relaxation import WalkRelaxation

__all__ = ["WalkRelaxation", "affordable_units"]
