"""Which rows of a log are charge, and which discharge."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..variables import Floats
from .table import Table, warn

_DISCHARGING = r"^\s*(?:d|dch|dis)\s*$|dchg|dischar"
_RESTING = 1e-3
"""A current below this share of the largest is a rest, or a meter's offset."""
_SHORTEST_REST = 10.0
_FEWEST_ROWS = 3
_CLEAR_RISE = 0.02
_CLEAR_DRIFT = 0.1
_CLEAR_MAJORITY = 4


class Stretch(NamedTuple):
    """Rows under a current that has no step."""

    rows: slice
    direction: float
    """1 where the voltage shows charge, and -1 where it shows discharge."""
    is_clear: bool


def signed(table: Table, seconds: Floats, amps: Floats, volts: Floats, positive: str | None) -> Floats:
    """The current, positive when charging."""
    if not amps.any():
        return amps
    noise = _RESTING * np.abs(amps).max()
    if amps.min() >= -noise or amps.max() <= noise:
        is_discharge = _discharge_by_column(table)
        if is_discharge is not None and amps.min() >= -noise:
            return np.where(is_discharge, 0.0 - amps, amps)
        # A supply that is switched on and off is no cell, and its voltage shows no direction.
        is_cell = np.quantile(volts, 0.02) > 0.4 * volts.max()
        stretches = _stretches(seconds, np.abs(amps), volts) if is_cell else []
        directions = {stretch.direction for stretch in stretches if stretch.is_clear}
        if len(directions) == 2:
            warn("the current has no sign, so charge and discharge were told apart by the voltage")
            amps = np.abs(amps)
            for stretch in stretches:
                amps[stretch.rows] *= stretch.direction
            return amps
        if len(directions) == 1 and positive is None:
            return amps * float(directions.pop() * np.sign(amps.sum())) + 0.0
    if positive is not None:
        return 0.0 - amps if positive == "discharge" else amps
    agreeing, opposing = _evidence(seconds, amps, volts)
    if max(agreeing, opposing) > _CLEAR_MAJORITY * min(agreeing, opposing):
        return amps if agreeing > opposing else 0.0 - amps
    raise ValueError(
        "the voltage does not show which sign of the current is charging; pass positive='charge' or 'discharge'"
    )


def _discharge_by_column(table: Table) -> NDArray[np.bool_] | None:
    """By a column that names the step's kind."""
    place = table.find("direction")
    if place is None:
        return None
    is_discharge = table.body[place].astype(str).str.contains(_DISCHARGING, case=False, na=False).to_numpy()
    return is_discharge if is_discharge.any() else None


def _stretches(seconds: Floats, size: Floats, volts: Floats) -> list[Stretch]:
    is_active = size > _RESTING * size.max()
    steps = np.abs(np.diff(volts))
    jumps = steps > np.maximum(1.5 * _CLEAR_RISE, 8 * np.append(0.0, steps[:-1]))
    changes = np.abs(np.diff(size)) > 0.2 * np.maximum(size[1:], size[:-1])
    starts = np.append(0, 1 + np.flatnonzero(jumps | changes | np.diff(is_active)))
    found: list[Stretch] = []
    for start, end in zip(starts, np.append(starts[1:], len(size)), strict=True):
        if not is_active[start]:
            continue
        is_long, last = end - start >= _FEWEST_ROWS, found[-1] if found else None
        before = max(start - 1, 0)
        rise = volts[end - 1] - volts[before]
        has_rested = last is None or (
            last.rows.stop < start and seconds[before] - seconds[last.rows.stop - 1] >= _SHORTEST_REST
        )
        if last is None or has_rested:
            found.append(Stretch(slice(start, end), np.sign(rise) or 1.0, is_long and abs(rise) > _CLEAR_RISE))
            continue
        # After a step down of the current the voltage falls back for a while, so only its later half counts.
        drift = (volts[end - 1] - volts[(start + end - 1) // 2]) * last.direction
        jump = (volts[start] - volts[last.rows.stop - 1]) * last.direction
        is_no_smaller = size[start] >= 0.9 * size[last.rows.stop - 1]
        turns = drift < -_CLEAR_DRIFT or (is_no_smaller and jump < -_CLEAR_RISE and drift <= 0)
        is_clear = is_long and (turns or drift > _CLEAR_RISE)
        found.append(Stretch(slice(start, end), -last.direction if turns else last.direction, is_clear))
    return found


def _evidence(seconds: Floats, amps: Floats, volts: Floats) -> tuple[float, float]:
    """How strongly the stretches of one sign show the voltage moving with the current, and against it."""
    sign = np.sign(amps) * (np.abs(amps) > _RESTING * np.abs(amps).max())
    starts = np.flatnonzero(np.diff(sign, prepend=np.nan))
    ends = np.append(starts[1:], len(sign)) - 1
    rise = np.clip(volts[ends] - volts[np.maximum(starts - 1, 0)], -0.1, 0.1) * sign[starts]
    spans = np.diff(seconds, prepend=seconds[0])
    evidence = rise * (np.abs(rise) > 5e-4) * np.add.reduceat(np.abs(amps) * np.maximum(spans, 1e-9), starts)
    return float(evidence[evidence > 0].sum()), float(-evidence[evidence < 0].sum())
