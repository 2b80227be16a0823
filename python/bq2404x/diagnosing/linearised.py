"""One step of a least-squares search within bounds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _extension
from ..variables import Floats
from .unknown_board import COORDINATES, EDGES, FIRST_SIZE, SECOND_SIZE, START, THRESHOLDS, TIME

STAYING = [START, TIME, THRESHOLDS, FIRST_SIZE, SECOND_SIZE]
"""These coordinates decide what the board does, so they move no further than they must."""
_STAYING = np.diag(np.isin(np.arange(COORDINATES), STAYING).astype(float))
_DRAWN = np.eye(COORDINATES) - _STAYING
"""The others act almost linearly, and are drawn towards their typical values."""
_NO_SLOPE = 0.05

Flags = NDArray[np.bool_]


def is_idle(slopes: Floats) -> Flags:
    """For each coordinate, whether it moves no reading here."""
    return np.asarray(np.abs(slopes).max(axis=0) <= _NO_SLOPE)


class Linearised(NamedTuple):
    """The misses near a point, taken as linear."""

    point: Floats
    misses: Floats
    slopes: Floats
    """Of each miss over each coordinate."""
    free: list[int]
    """The coordinates that may move."""
    pull: float
    """What a coordinate of 1 costs, beside a miss of one meter error, if it is drawn towards its typical value."""

    def cost(self, point: Floats, misses: Floats) -> float:
        return float(misses @ misses + self.pull * (point @ _DRAWN @ point))

    def step(self, damping: float, is_drawn: bool = True) -> Floats:
        """To the least cost. A coordinate that would pass its edge stops there.

        `damping` is what it costs to move one of `STAYING` by 1. Unless it `is_drawn`, it aims at the misses alone.
        """
        # One with no slope may be holding a threshold out of the way, so it stays.
        has_slope = (~is_idle(self.slopes)).tolist()
        curvature = self.slopes.T @ self.slopes + self.pull * _DRAWN + damping * _STAYING
        gradient = self.misses @ self.slopes + (self.pull * self.point @ _DRAWN if is_drawn else 0.0)
        moving = [coordinate for coordinate in self.free if has_slope[coordinate]]
        return _extension.least_within_edges(curvature, gradient, self.point, EDGES, moving)
