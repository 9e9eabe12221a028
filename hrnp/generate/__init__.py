"""Generates instances as in section 5.1 of the thesis. Each instance comes with a valid design planted in it."""

from hrnp.generate.planting import Planted
from hrnp.generate.recipes import random_instance, tsplib_instance

__all__ = ["Planted", "random_instance", "tsplib_instance"]
