"""How much each row of a log counts in a fit. A charge time is the aim, so charging counts most."""

import numpy as np
from numpy.typing import NDArray

from ..variables import Floats
from .logs import Log

# What a volt of error counts for, against one while charging.
_DISCHARGE = 0.1
_REST_AFTER_CHARGE = 1.0
_REST_AFTER_DISCHARGE = 0.05

# What single rows count for, in seconds of charging.
_AFTER_A_STEP = 300.0
"""It shows the series resistance."""
_BEFORE_A_CHARGE = 3000.0
"""A prediction starts from such a rest voltage."""
_AFTER_TWO_HOURS_OF_REST = 1000.0
_LONGEST_REST = 1800.0


def squared_weights(log: Log, i_charge: float) -> Floats:
    seconds, is_charging, is_resting = np.gradient(log.time), log.current > 0, log.is_resting
    # A rest goes with the current before it.
    last = log.current[np.maximum.accumulate(np.where(is_resting, 0, np.arange(len(log.time))))]
    # A hard discharge heats the cell and bends its kinetics, so it says little about a charge.
    gentleness = (i_charge / np.maximum(np.abs(last), i_charge)) ** 3
    importance = np.select(
        [is_charging, log.current < 0, last >= 0],
        [1.0, _DISCHARGE * gentleness, _REST_AFTER_CHARGE],
        _REST_AFTER_DISCHARGE * gentleness,
    )
    stretch = np.cumsum(np.diff(is_resting, prepend=False))
    lasting = np.maximum(np.bincount(stretch, seconds), 1e-9)[stretch]
    seconds = seconds * np.where(is_resting, np.minimum(_LONGEST_REST / lasting, 1), 1)
    seconds[log.steps()[1]] += _AFTER_A_STEP
    squares = importance**2 * seconds

    ends = np.flatnonzero(is_resting & ~np.append(is_resting[1:], False))
    # A rest's very last row can carry the next step's voltage.
    rows = ends - (is_resting[ends - 1] & (ends > 0))
    squares[rows] += _AFTER_TWO_HOURS_OF_REST * np.minimum(lasting[ends] / 7200, 1)
    squares[rows] += _BEFORE_A_CHARGE * np.append(is_charging, False)[ends + 1]
    return np.asarray(squares * log.is_measured)


def thinned(log: Log, squares: Floats, count: int) -> tuple[NDArray[np.intp], Floats]:
    """About `count` rows, spread by weight and by change of voltage, each with its neighbours' weight."""
    travel = np.abs(np.diff(log.voltage, prepend=log.voltage[0])) * (squares > 0)
    progress = np.cumsum(np.sqrt(squares) / np.sqrt(squares).sum() + 0.5 * travel / max(travel.sum(), 1e-9))
    rows = np.searchsorted(progress, np.linspace(1e-9, progress[-1] - 1e-9, count))
    held = np.flatnonzero(log.constant_voltage())
    rows = np.union1d(rows, held[:: 1 + 5 * len(held) // count])
    return rows, np.add.reduceat(squares, np.append(0, (rows[1:] + rows[:-1]) // 2 + 1))
