"""The table under a load, from the device's own log of one discharge.

Under a steady load the charge falls with the time, so the log needs no current. The twin only says at which percent it
begins and ends. Both are near an end of the scale, where the twin's errors are small.
"""

from itertools import product

import numpy as np

from ..comparing.columns import counted_charge
from ..variables import Floats
from .cycle import Cycle
from .finding_a_discharge import Discharge, Levels

_NEARLY_FULL, _NEARLY_EMPTY = 92, 15
_MOST_LEFT, _MOST_LEFT_NEAR_THE_CUTOFF = 5, 20
"""In percent: what a whole discharge may leave."""
_NEAR_THE_CUTOFF = 0.15
"""In V."""
_DROPS, _OFFSETS = np.linspace(0.4, 2.4, 21), np.linspace(-0.02, 0.02, 5)
"""The real cell's drop under load over the twin's, and what its curve may be off by in V."""
_COMPARED = np.arange(10, 91)
"""The percents at which the log and the twin are compared."""


def levels_of(cycle: Cycle, v_reg: float) -> Levels:
    percents, volts = cycle.discharge()
    full, nearly_empty = np.interp([_NEARLY_FULL, _NEARLY_EMPTY], percents, cycle.at_rest)
    cutoff = float(volts[0])
    return Levels(
        v_reg, float(full), max(float(nearly_empty), cutoff + _NEAR_THE_CUTOFF), cutoff, cycle.filling.taper_time
    )


def load_of(logged: Discharge, cycle: Cycle) -> float:
    """In A: the mean of the log's current, or else what empties the cell of this `cycle` in the log's time."""
    hours = float(logged.time[-1]) / 3600
    if logged.amps is not None:
        return float(counted_charge(logged.time, logged.amps)[-1]) / hours
    first, last = ends_of(logged, cycle)
    return cycle.capacity * (first - last) / 100 / hours


def ends_of(logged: Discharge, cycle: Cycle) -> tuple[float, float]:
    """The percent at the first row and at the last."""
    percents, volts = cycle.discharge()
    full = np.interp(_NEARLY_FULL, percents, cycle.at_rest)
    first, last = np.interp([full, logged.volts[-1]], np.maximum.accumulate(volts), percents)
    return 100.0 if logged.has_a_step else float(first), float(last)


def is_whole(logged: Discharge, cycle: Cycle) -> bool:
    is_near = logged.volts[-1] < cycle.discharge()[1][0] + _NEAR_THE_CUTOFF
    return ends_of(logged, cycle)[1] <= (_MOST_LEFT_NEAR_THE_CUTOFF if is_near else _MOST_LEFT)


def table_of(logged: Discharge, cycle: Cycle) -> tuple[Floats, Floats]:
    """The percent, rising, and the voltage. Beyond the log's ends the twin's `cycle` stands in."""
    first, last = ends_of(logged, cycle)
    taken = logged.time if logged.amps is None else counted_charge(logged.time, logged.amps)
    # The first row may be from before the load set in.
    own, smooth = np.interp(taken, [0, taken[-1]], [first, last])[:0:-1], logged.volts[:0:-1]
    rising = (np.maximum.accumulate(smooth) + np.minimum.accumulate(smooth[::-1])[::-1]) / 2
    percents, volts = cycle.discharge()
    below, above = percents < last, (percents > own[-1]) & (volts > rising[-1])
    all_percents = np.concatenate([percents[below], own, percents[above], [100.0]])
    all_volts = np.concatenate([volts[below], rising, volts[above], [volts[-1]]])
    return all_percents, np.maximum.accumulate(np.maximum(all_volts, volts[0]))


def distance_from_the_twin(percents: Floats, volts: Floats, cycle: Cycle) -> float:
    """In points: the most by which a table differs from the twin's, with the resistance that suits it best."""
    compared = np.interp(_COMPARED, percents, volts)
    twins_percents, twins_volts = cycle.discharge()
    drop = cycle.at_rest - twins_volts
    curves = (cycle.at_rest - factor * drop + offset for factor, offset in product(_DROPS, _OFFSETS))
    read = [np.interp(compared, np.maximum.accumulate(curve), twins_percents) for curve in curves]
    return float(np.abs(np.array(read) - _COMPARED).max(axis=1).min())
