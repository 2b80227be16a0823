"""Whether a fault shows: its board against one with no fault, at the same point.

People ask because of what they have read. So a fault that has moved one of those readings is a far better answer than
one that merely may be there. It may have done so earlier in the charge, by making that slower or faster.
"""

from typing import NamedTuple

import numpy as np

from ..comparing.outputs import MEASURABLE, unit_of
from ..variables import Floats
from .matching import Matcher
from .readings import meter_errors
from .unknown_board import Runs, UnknownBoard

IN_THE_READINGS, ELSEWHERE, HIDDEN = 1.0, 0.1, 0.02
"""What a run counts by: if the fault has moved a reading, if only an output that was not read, and if neither."""
_SURPRISING, _MEASURABLE = 1.5, 1.0
"""In meter errors: how far it must have moved a reading, or another output."""
_SOONER = 0.5
_IS_ELECTRICAL = np.array([unit_of(name) != "degC" for name in MEASURABLE])


class Healthy(NamedTuple):
    """The board with no fault."""

    board: UnknownBoard
    survey: Runs


def showing(matcher: Matcher, runs: Runs, healthy: Runs) -> Floats:
    """What each run counts by. `healthy` are runs of the board with no fault at the same points."""
    moved = np.abs(runs.outputs - healthy.outputs) / meter_errors(healthy.outputs)
    is_in_the_readings = (moved[:, matcher.readings.columns] > _SURPRISING).any(axis=1)
    if matcher.board.moment == "refresh":
        # Both wait for a refresh, so a fault shows by bringing that on.
        is_in_the_readings |= np.less(runs.times, _SOONER * np.array(healthy.times))
    is_elsewhere = (moved[:, _IS_ELECTRICAL] > _MEASURABLE).any(axis=1)
    if matcher.board.faults[0].sized == "voltage_gain":
        # A meter's fault is in no reading but its own.
        is_elsewhere = (moved[:, matcher.readings.columns] > _MEASURABLE).any(axis=1)
    return np.select([is_in_the_readings, is_elsewhere], [IN_THE_READINGS, ELSEWHERE], HIDDEN)
