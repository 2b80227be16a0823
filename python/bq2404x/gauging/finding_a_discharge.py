"""Finds the last whole discharge in a device's log, and refuses one that cannot give a table."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..calibration.activity import runs, voltage_column
from ..calibration.charges import LEAST_ROWS
from ..calibration.clock import Clock, row_spacing, steady_clock
from ..calibration.intake import checked_data
from ..presentation.advice import argument
from ..presentation.display import engineering
from ..reading.noise import scatter
from ..variables import Floats

_SHORTEST_ROW = 20.0
"""In s. Rows that are closer are merged."""
_SHORTEST_DISCHARGE = 300.0
"""In s."""
_NARROW, _WIDE = 0.015, 0.1
"""The widths of two running medians, as shares of the discharge. They keep a falling curve as it is, and take out
noise and a radio's dips. The first finds the ends, and the second gives the curve."""
_NARROW_IF_NOISY, _ROWS_IF_NOISY = 0.04, 9
_NEAR_THE_END, _AT_THE_END = 0.12, 0.015
"""In V above the lowest voltage."""
_BOUNCE, _MOST_RISE = 0.03, 0.06
"""In V. The first is a rise that shows that the device has stopped, near the end. Elsewhere the second shows that the
load has paused or the cell was charged."""
_STALL, _LEAST_FALL = 0.05, 0.004
"""Near the end, it has stopped too if the voltage falls by less than so many V in this share of the discharge."""
_STEP_OF_A_LOAD, _WELL_ABOVE = 0.025, 0.045
"""In V."""
_PAUSE, _WIDEST_GAP = 3.5, 0.15
"""In rows' spacings, and as a share of the discharge."""
_OTHER_LEVEL = 0.03
"""In V. A charge that peaks further from the chip's voltage was cut short, or was read with another gain."""
_LEAST_OF_A_TAPER = 0.4


class Levels(NamedTuple):
    """What the twin says of the cell, in true volts and in s."""

    v_reg: float
    full: float
    """A full cell that waits on the charger stays above this."""
    nearly_empty: float
    cutoff: float
    taper_time: float


class Discharge(NamedTuple):
    name: str
    time: Floats
    """From 0. The first row is the last with a full cell."""
    volts: Floats
    """True ones, with the noise taken out."""
    amps: Floats | None
    """Out of the cell."""
    has_a_step: bool
    """The voltage falls suddenly after the first row, as the load sets in."""


def find_discharge(data: object, levels: Levels, voltage_gain: float) -> Discharge:
    name, time, columns = checked_data(data, "discharge")
    column = voltage_column(columns)
    if time is None or column is None or len(np.unique(time)) < LEAST_ROWS:
        raise ValueError(f"{name} needs at least {LEAST_ROWS} rows with a time and the battery's voltage")
    clock, volts, amps = _merged(time, columns[column] / voltage_gain, columns.get("current"))
    width, noise = _width_and_noise(volts[_last_fall(name, _median(volts, 3), levels, voltage_gain)])
    narrow = _median(volts, width)
    fall = _last_fall(name, narrow, levels, voltage_gain)
    _check_the_gain(name, narrow[: fall.start], levels, voltage_gain, noise)
    _check_the_charge(name, clock.time[: fall.start], narrow[: fall.start], levels)
    rows = slice(fall.start - 1, _last_row(clock, narrow, fall, levels.cutoff, noise / math.sqrt(width)) + 1)
    count = rows.stop - rows.start
    if count < LEAST_ROWS:
        raise ValueError(f"the discharge in {name} has {count} rows; it needs {LEAST_ROWS} or more")
    smooth = _median(narrow[rows], max(_WIDE * count, 5))
    has_a_step = _has_a_step(narrow[: rows.stop], fall.start, width // 2, levels.full)
    own_amps = None if amps is None else -amps[rows]
    found = Discharge(name, clock.time[rows] - clock.time[rows.start], smooth, own_amps, has_a_step)
    _check_steadiness(found, bool(clock.is_break[rows][2:].any()))
    return found


def _width_and_noise(fall: Floats) -> tuple[int, float]:
    """Of the narrow median, in rows; and of one row, in V."""
    # The rest may be a boot loop, which would pass for noise.
    first_half = fall[: len(fall) // 2 + 1]
    is_noisy = np.quantile(np.abs(first_half - _median(first_half, _ROWS_IF_NOISY)), 0.95) > _BOUNCE
    share, rows = (_NARROW_IF_NOISY, _ROWS_IF_NOISY) if is_noisy else (_NARROW, 3)
    return max(round(share * len(fall)), rows), scatter(first_half)


def _median(values: Floats, width: float) -> Floats:
    # The `median_filter` of older SciPy releases is too slow for windows of a thousand rows.
    half = round(width) // 2
    padded = pd.Series(np.pad(values, half, mode="edge"))
    return padded.rolling(2 * half + 1).median().to_numpy()[2 * half :]


def _merged(time: Floats, volts: Floats, amps: Floats | None) -> tuple[Clock, Floats, Floats | None]:
    # A restart's lost time is judged by a voltage that rises.
    clock = steady_clock(time, -_median(volts, 3))
    size = max(min(int(_SHORTEST_ROW / row_spacing(clock.time)), len(time) // (10 * LEAST_ROWS)), 1)

    def grouped(values: Floats) -> Floats:
        return values[: len(values) // size * size].reshape(-1, size)

    restarts, breaks = (np.logical_or.reduceat(each, np.arange(0, len(time) - size + 1, size)) for each in clock[1:])
    merged = Clock(grouped(clock.time).mean(axis=1), restarts, breaks)
    return merged, np.median(grouped(volts), axis=1), None if amps is None else grouped(amps).mean(axis=1)


def _last_fall(name: str, volts: Floats, levels: Levels, voltage_gain: float) -> range:
    """The last rows below a full cell that come about as near to empty as any."""
    below = [range(first, last + 1) for first, last in runs(volts < levels.full)]
    lowest = {rows: volts[rows].min() for rows in below}
    # A log that starts nearly empty starts with a charge.
    starts_higher = volts[0] > levels.nearly_empty
    falls = [rows for rows in below if lowest[rows] < levels.nearly_empty and (rows.start > 0 or starts_higher)]
    if not falls:
        raise ValueError(
            f"{name} holds no whole discharge, from over {voltage_gain * levels.full:.2f} V to under "
            f"{voltage_gain * levels.nearly_empty:.2f} V. Log from the end of a whole charge until the device stops. "
            f"If it stops above {voltage_gain * levels.cutoff:.2f} V, raise v_cutoff"
        )
    deepest = max(min(lowest[rows] for rows in falls), levels.cutoff)
    fall = [rows for rows in falls if lowest[rows] < deepest + _NEAR_THE_END][-1]
    if fall.start == 0:
        raise ValueError(
            f"{name} starts at {voltage_gain * volts[0]:.2f} V, and a full cell reads over "
            f"{voltage_gain * levels.full:.2f} V; start the log before you pull the plug. For an ADC that reads low, "
            f"calibrate first or pass {argument('voltage_gain')}"
        )
    return fall


def _check_the_gain(name: str, before: Floats, levels: Levels, voltage_gain: float, noise: float) -> None:
    """By the highest voltage since the cell was last below full."""
    first, _ = runs(before >= levels.full)[-1]
    top = float(np.quantile(before[first:], 0.98))
    if top > levels.v_reg + _OTHER_LEVEL + noise:
        raise ValueError(
            f"{name} reaches {voltage_gain * top:.2f} V, where {voltage_gain * levels.v_reg:.2f} V is expected of a "
            f"full cell. If its ADC is not the calibrated one, pass {argument('voltage_gain')} with its gain, about "
            f"{voltage_gain * top / levels.v_reg:.3f}"
        )


def _check_the_charge(name: str, time: Floats, volts: Floats, levels: Levels) -> None:
    """Of the rows before the discharge. If they show a charge, it must have had time to end."""
    first, _ = runs(volts >= levels.full)[-1]
    if volts[max(first - LEAST_ROWS, 0) : first + 1].min() > levels.full - _BOUNCE:
        return
    held = first + np.flatnonzero(volts[first:] > levels.v_reg - _OTHER_LEVEL)
    if not len(held) or time[-1] - time[held[0]] < _LEAST_OF_A_TAPER * levels.taper_time:
        raise ValueError(
            f"the charge before the discharge in {name} was cut short, so the cell was not full; wait until CHG goes "
            "off. An ADC that reads lower than the calibrated one looks the same"
        )


def _has_a_step(volts: Floats, first: int, reach: int, full: float) -> bool:
    """Whether the voltage drops from well above `full` around this row, far faster than it then goes on."""
    before, after, later = volts[np.clip([first - 1 - reach, first + reach, first + 3 * reach], 0, len(volts) - 1)]
    return bool(before > full + _WELL_ABOVE and before - after > _STEP_OF_A_LOAD + 1.5 * (after - later))


def _last_row(clock: Clock, volts: Floats, fall: range, cutoff: float, noise: float) -> int:
    """Where the device first stops. It may start again once the cell has recovered, or go on logging in its sleep."""
    own = volts[fall]
    lowest = max(float(own.min()), cutoff)
    near, last = (int(np.argmax(own <= lowest + margin)) for margin in (_NEAR_THE_END, _AT_THE_END))
    has_paused = np.diff(clock.time[fall], prepend=clock.time[fall.start]) > _PAUSE * row_spacing(clock.time[fall])
    has_stopped = has_paused | clock.is_restart[fall] | (own > np.minimum.accumulate(own) + _BOUNCE + 5 * noise)
    span = max(round(_STALL * last), 3)
    has_stopped[:-span] |= own[:-span] - own[span:] < _LEAST_FALL - 3 * noise
    stops = np.flatnonzero(has_stopped[near + 1 : last])
    return fall.start + (int(own[: near + stops[0] + 1].argmin()) if len(stops) else last)


def _check_steadiness(found: Discharge, has_a_break: bool) -> None:
    if found.time[-1] < _SHORTEST_DISCHARGE:
        lasts = engineering(found.time[-1], "s", 2)
        raise ValueError(f"the discharge in {found.name} lasts only {lasts}; check the unit of its time")
    if has_a_break or np.diff(found.time).max() > _WIDEST_GAP * found.time[-1]:
        raise ValueError(f"the discharge in {found.name} has a long gap, or a restart that lost much of it")
    rises = found.volts - np.minimum.accumulate(found.volts)
    if rises.max() > _MOST_RISE:
        raise ValueError(
            f"the voltage in {found.name} rises by {1000 * rises.max():.0f} mV, "
            f"{engineering(found.time[rises.argmax()], 's', 2)} into the discharge; it needs a steady load from full "
            "to empty, with no charge between"
        )
