"""The table under a load, from the device's own log of one discharge.

Under a steady load the charge falls with the time, so the log needs no current. The twin only says at which percent it
begins and ends. Both are near an end of the scale, where the twin's errors are small.
"""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ..calibration.activity import runs, voltage_column
from ..calibration.charges import LEAST_ROWS
from ..calibration.clock import steady_clock
from ..calibration.intake import checked_data
from ..comparing.columns import counted_charge
from ..presentation.advice import argument
from ..presentation.display import engineering
from ..variables import Floats
from .cycle import Cycle

_NEARLY_FULL, _NEARLY_EMPTY = 92, 10
"""In percent. A full cell that waits on the charger stays above the rest voltage of the first."""
_STEP_OF_A_LOAD = 0.025
"""In V. A sudden fall by this much from a full cell is the load setting in."""
_MOST_RISE = 0.06
"""In V. If the voltage rises by more, the load has paused or the cell was charged."""
_WIDEST_GAP = 0.15
_SMOOTHED_SHARE = 0.02
"""Both are shares of the discharge."""


class LoggedDischarge:
    """The last fall of a log from full to nearly empty. `cycle` is the twin's, under any load."""

    def __init__(self, data: object, cycle: Cycle, voltage_gain: float) -> None:
        self.name, time, columns = checked_data(data, has_a_charge=False)
        column = voltage_column(columns)
        if time is None or column is None or len(np.unique(time)) < LEAST_ROWS:
            raise ValueError(f"{self.name} needs at least {LEAST_ROWS} rows with a time and the battery's voltage")
        volts = median_filter(columns[column], 3, mode="nearest") / voltage_gain
        # A restart's lost time is judged by a voltage that rises.
        clock = steady_clock(time, -volts)
        rows = self._last_fall(volts, cycle, voltage_gain)
        self._time, self._volts = clock.time[rows] - clock.time[rows.start], volts[rows]
        self._amps = -columns["current"][rows] if "current" in columns else None
        self._check_steadiness(bool(clock.is_break[rows][2:].any()))

    def _last_fall(self, volts: Floats, cycle: Cycle, voltage_gain: float) -> slice:
        """From the last row with a full cell, up to the lowest row or the first at the cut-off."""
        percents, loaded = cycle.discharge()
        full, nearly_empty = np.interp([_NEARLY_FULL, _NEARLY_EMPTY], percents, cycle.at_rest)
        self._full = float(full)
        falls = [(first, last) for first, last in runs(volts < full) if volts[first : last + 1].min() < nearly_empty]
        if not falls:
            raise ValueError(
                f"{self.name} falls no lower than {voltage_gain * volts.min():.2f} V, so it holds no whole discharge; "
                "let it run until the device stops"
            )
        first, last = falls[-1]
        if first == 0:
            raise ValueError(
                f"{self.name} starts at {voltage_gain * volts[0]:.2f} V, and a full cell reads over "
                f"{voltage_gain * full:.2f} V; start the log before you pull the plug. For an ADC that reads low, "
                f"calibrate first or pass {argument('voltage_gain')}"
            )
        return slice(first - 1, first + int(np.maximum(volts[first : last + 1], loaded[0]).argmin()) + 1)

    def _check_steadiness(self, has_a_break: bool) -> None:
        if len(self._time) < LEAST_ROWS:
            raise ValueError(f"the discharge in {self.name} has {len(self._time)} rows; it needs {LEAST_ROWS} or more")
        if has_a_break or np.diff(self._time).max() > _WIDEST_GAP * self._time[-1]:
            raise ValueError(f"the discharge in {self.name} has a long gap, or a restart that lost much of it")
        smooth = self._smooth()
        rises = smooth - np.minimum.accumulate(smooth)
        if rises.max() > _MOST_RISE:
            raise ValueError(
                f"the voltage in {self.name} rises by {1000 * rises.max():.0f} mV, "
                f"{engineering(self._time[rises.argmax()], 's', 2)} into the discharge; it needs a steady load "
                "from full to empty, with no charge between"
            )

    def _smooth(self) -> Floats:
        width = 2 * round(_SMOOTHED_SHARE / 2 * len(self._volts)) + 1
        smooth: Floats = uniform_filter1d(self._volts, width, mode="nearest")
        # A mean would cut the corners at both ends.
        smooth[:width], smooth[-width:] = self._volts[:width], self._volts[-width:]
        return smooth

    def load(self, cycle: Cycle) -> float:
        """In A: the mean of the log's current, or else what empties the cell of this `cycle` in the log's time."""
        if self._amps is not None:
            return 3600 * float(counted_charge(self._time, self._amps)[-1] / self._time[-1])
        first, last = self._ends(cycle)
        return 36 * cycle.capacity * (first - last) / float(self._time[-1])

    def _ends(self, cycle: Cycle) -> tuple[float, float]:
        """The percent at the first row and at the last."""
        percents, volts = cycle.discharge()
        first, last = np.interp([self._full, self._volts[-1]], np.maximum.accumulate(volts), percents)
        step, next_step = -np.diff(self._volts[:3])
        return 100.0 if step > _STEP_OF_A_LOAD + 1.5 * next_step else float(first), float(last)

    def table(self, cycle: Cycle) -> tuple[Floats, Floats, float]:
        """The percent, rising, and the voltage; and the percent below which the twin's `cycle` has to stand in."""
        first, last = self._ends(cycle)
        taken = self._time if self._amps is None else counted_charge(self._time, self._amps)
        # The first row is from before the load set in.
        logged, smooth = np.interp(taken, [0, taken[-1]], [first, last])[:0:-1], self._smooth()[:0:-1]
        rising = (np.maximum.accumulate(smooth) + np.minimum.accumulate(smooth[::-1])[::-1]) / 2
        percents, volts = cycle.discharge()
        below, above = percents < last, (percents > logged[-1]) & (volts > rising[-1])
        all_percents = np.concatenate([percents[below], logged, percents[above], [100.0]])
        all_volts = np.concatenate([volts[below], rising, volts[above], [volts[-1]]])
        return all_percents, np.maximum.accumulate(np.maximum(all_volts, volts[0])), last
