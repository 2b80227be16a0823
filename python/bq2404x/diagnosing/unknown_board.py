"""A board with some faults, and with all that is unknown about it as the coordinates of a point.

Before any reading, each coordinate has a standard normal distribution. The point 0 is a typical chip on its nominal
source, a quarter of a charge after plugging in, with each fault at its median size.
"""

import math
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .. import _extension, parts
from ..cell import Cell
from ..design import FIELDS, Design
from ..scenario import HORIZON
from ..variables import INPUTS, Floats
from .faults import SOURCE_TOLERANCE, Fault, Moment
from .premises import Premises
from .probe import Activity, Snapshots, snapshots

START, TIME, SOURCE, ROOM, FIRST_SIZE, SECOND_SIZE = range(6)
CURRENT_GAIN, REGULATION, TS_BIAS, LIMITS, THRESHOLDS, RESISTANCES = range(6, 12)
COORDINATES = RESISTANCES + 1
EDGE = 2.5
ROOM_TOLERANCE = 7.0
"""In K. A room that is this much warmer or colder than the scenario's is no change."""
_CELL_RESISTANCES = (1.0, 1.5)
"""A cell with up to half as much resistance again is no change."""

_CHIP_VALUES = {
    CURRENT_GAIN: "k_iset*",
    REGULATION: "v_reg* i_out_short",
    TS_BIAS: "i_ntc* v_ts_clamp",
    LIMITS: "i_usb* v_dpm* i_clamp i_bd_sink i_cc pct_* k_precharge* k_term* v_bd_drop v_rch_drop*",
    THRESHOLDS: "v_ts_cold v_ts_cool v_ts_warm v_ts_hot v_ts_enable v_ttdm v_ovp v_uvlo v_in_dt v_lowv r_iset_short "
    "v_bd_hi_drop v_bd_lo_rise v_out_short t_*charge_max",
    RESISTANCES: "r_dropout",
}
"""Values that seldom act at the same time share a coordinate, which keeps the search small."""
OF_THE_CHIP = list(_CHIP_VALUES)
_LIMIT = 1.6
"""The coordinate at which the chip or the source reaches its limit."""
EDGES = np.full(COORDINATES, EDGE)
EDGES[[SOURCE, *OF_THE_CHIP]] = _LIMIT
"""Beyond these, in either direction, a coordinate changes nothing more."""
_SIZE_KNOTS = (-EDGE, -1.0, 0.0, 1.0, EDGE)
_TIME_KNOTS = (-EDGE, -1.2, -0.5, 0.0, 0.6, 1.2, 1.7, EDGE)
SOON, AFTER_A_CHARGE = -0.7, 1.2
"""The coordinates of two times: a few minutes after plugging in, and when a charge from empty would be complete."""
_CHARGE_HOURS = (0.8, 7.0)
_LOAD_KNOTS = (-0.6, 0.6)
"""Beyond these, a load that changes slowly is at its least or its most. Between them, the meter has caught both."""


class Curve(NamedTuple):
    """How one value follows one coordinate."""

    coordinate: int
    knots: Sequence[float]
    values: Sequence[float]
    is_logarithmic: bool = False
    """The values are logarithms."""


class Runs(NamedTuple):
    """Points, and what a meter shows at each."""

    points: Floats
    outputs: Floats
    """One column for each of `MEASURABLE`."""
    activities: list[Activity]
    times: list[float]

    def take(self, rows: Sequence[int]) -> "Runs":
        activities, times = [self.activities[row] for row in rows], [self.times[row] for row in rows]
        return Runs(self.points[list(rows)], self.outputs[list(rows)], activities, times)


def joined(runs: Sequence[Runs]) -> Runs:
    return Runs(
        np.vstack([one.points for one in runs]),
        np.vstack([one.outputs for one in runs]),
        [activity for one in runs for activity in one.activities],
        [time for one in runs for time in one.times],
    )


@lru_cache(maxsize=1024)
def phase_of(activity: Activity, has_chg: bool) -> str:
    """The phases in which a board that works as designed can surprise its user."""
    if activity.state == "timer_fault":
        return "timer"
    if activity.protector_state != "normal":
        return "tripped"
    if activity.state in ("precharge", "out_short"):
        return "flat"
    if activity.is_refresh:
        return "refresh"
    is_tapered_off = activity.state == "fast_charge" and activity.limit == "voltage" and not activity.chg
    return "full" if activity.state == "done" or (has_chg and is_tapered_off) else "other"


class UnknownBoard:
    def __init__(self, premises: Premises, faults: Sequence[Fault]) -> None:
        self.premises, self.faults = premises, tuple(faults)
        fixed = {name: value for fault in faults for name, value in fault.fixed.items()}
        fields = {name: value for name, value in fixed.items() if name in FIELDS}
        if any(fault.sized == "ts" for fault in faults):
            fields["ts"] = 0.0
        self.design = premises.design.replace(**fields) if fields else premises.design
        self.inputs = dict(premises.inputs) | {name: value for name, value in fixed.items() if name in INPUTS}
        self.moment: Moment = next((fault.moment for fault in faults if fault.moment != "any"), "any")
        self._native = self.design._native.replace(self.inputs)
        self._start = "v_battery_ext" if self.design.cell.kind == "external" else "v_cell_start"
        self._has_chg = self.design.has("CHG pin")
        self._v_reg = self.design.chip_value("v_reg")
        self._chip = _chip_curves(self.design.part, frozenset(self.design.chip))
        curves = self._chip | {name: curve for name, curve in self._curves().items() if name not in fixed}
        curves |= {fault.sized: _size_curve(place, fault) for place, fault in enumerate(faults) if fault.sized}
        self._names = tuple(curves)
        self._values = _extension.Curves(list(curves.values()))
        self._time = _extension.Curves([_time_curve(premises.design, self.moment)])
        self.coordinates = sorted({TIME, *(curve.coordinate for curve in curves.values())})
        """Those that this board's values follow."""
        self.is_unused = np.ones(COORDINATES, dtype=bool)
        self.is_unused[self.coordinates] = False
        self.phases = {fault.phase for fault in faults if fault.phase}

    def _curves(self) -> dict[str, Curve]:
        volts, air = self.premises.value("v_source"), INPUTS["temp_ambient"]
        sources = [min(volts * (1 + side * SOURCE_TOLERANCE), 1e3) for side in (-1, 1)]
        expected = self.premises.value(air.name)
        warmest, coldest = min(expected + ROOM_TOLERANCE, air.max), max(expected - ROOM_TOLERANCE, air.min)
        likely = expected if self.premises.temp_room is None else min(max(self.premises.temp_room, coldest), warmest)
        curves = {
            self._start: _start_curve(self.design, self.moment),
            "v_source": Curve(SOURCE, (-_LIMIT, _LIMIT), sources),
            "temp_ambient": Curve(ROOM, (-EDGE, 0.0, EDGE), (coldest, likely, warmest)),
        }
        if self.design.cell.kind != "external":
            curves["resistance_factor"] = Curve(RESISTANCES, (0.0, _LIMIT), _CELL_RESISTANCES)
        # They borrow the coordinate of a second fault's size, where that is free.
        if not any(fault.sized for fault in self.faults[1:]):
            curves |= {name: Curve(SECOND_SIZE, _LOAD_KNOTS, extent) for name, extent in self.premises.slow_loads}
        return curves

    @property
    def frequency(self) -> float:
        return float(np.prod([fault.frequency for fault in self.faults]))

    @property
    def rarity(self) -> float:
        return sum(fault.rarity for fault in self.faults)

    @property
    def is_unchanged(self) -> bool:
        return not any(fault.fixed or fault.sized for fault in self.faults)

    def allows(self, activity: Activity) -> bool:
        if self.moment == "chatter":
            return activity.is_chatter
        return not self.phases or self.phases == {phase_of(activity, self._has_chg)}

    def is_in_its_first_charge(self, activity: Activity) -> bool:
        is_steady = activity.state == "fast_charge" and not activity.is_oscillating
        return is_steady and phase_of(activity, self._has_chg) == "other"

    def _table(self, points: Floats) -> Floats:
        """For each point, a row with the value of each of `_names`."""
        table = self._values.at(points)
        # The start moves with the regulation voltage, or else the current in the taper would depend on both.
        if "chip.v_reg" in self._names:
            table[:, self._names.index(self._start)] *= table[:, self._names.index("chip.v_reg")] / self._v_reg
        # Chatter is within a few millivolts of the recharge threshold, so there the start moves with that too.
        if self.moment == "chatter" and "chip.v_rch_drop" in self._names:
            drops = table[:, self._names.index("chip.v_rch_drop")]
            table[:, self._names.index(self._start)] -= drops - self.design.chip_value("v_rch_drop")
        return table

    def values(self, point: Floats) -> dict[str, float]:
        """The core's variables that it sets, and `voltage_gain` if that is a fault. Typical ones are left out."""
        typical_values = {name: curve.values[1] for name, curve in self._chip.items()}
        values = zip(self._names, self._table(point[None])[0].tolist(), strict=True)
        return {name: value for name, value in values if value != typical_values.get(name)}

    def snapshot(self, values: dict[str, float], time: float) -> Snapshots:
        """One run with these `values`, read so long after the source was plugged in."""
        return self._snapshots(list(values), np.array([list(values.values())]), np.array([[time]]), False)

    def run(self, points: Floats, per_run: int = 1) -> Runs:
        """Each `per_run` points in a row differ only in their rising times, and are read from one run."""
        times = self._time.at(points).reshape(-1, per_run)
        table = self._table(points[::per_run])
        return Runs(points, *self._snapshots(self._names, table, times, self.moment == "refresh"))

    def _snapshots(self, names: Sequence[str], table: Floats, times: Floats, from_a_refresh: bool) -> Snapshots:
        return snapshots(
            self._native, names, table, times, from_a_refresh=from_a_refresh, follows_waves=self.moment == "chatter"
        )


def _time_curve(design: Design, moment: Moment) -> Curve:
    return Curve(TIME, _TIME_KNOTS, [math.log(time) for time in _times(design, moment)], is_logarithmic=True)


def _times(design: Design, moment: Moment) -> list[float]:
    """In s, at each of `_TIME_KNOTS`. A board is mostly read soon after plugging in, or else during its charge."""
    if moment == "late":
        return [3600 * hours for hours in (0.5, 1.3, 2.1, 3.0, 4.8, 6.7, 8.0, 9.0)]
    if moment == "refresh":
        return [3.0, 40.0, 130.0, 300.0, 660.0, 1350.0, 2400.0, 7200.0]
    if moment == "overnight":
        return [3600 * hours for hours in (11.5, 12.0, 13.0, 14.0, 16.0, 19.0, 23.0, 30.0)]
    if moment == "chatter":
        return [11.0, 14.0, 18.0, 24.0, 32.0, 45.0, 60.0, 100.0]
    if moment == "flat" or design.cell.kind == "external":
        return [3.0, 60.0, 190.0, 400.0, 1400.0, 9600.0, 11.5 * 3600, HORIZON]
    charge = 3600 * float(np.clip(design.cell.capacity / max(design.i_fast, 1e-9), *_CHARGE_HOURS))
    return [3.0, 90.0, 500.0, 0.25 * charge, 0.65 * charge, 1.4 * charge, 11.5 * 3600, HORIZON]


def _size_curve(place: int, fault: Fault) -> Curve:
    if fault.sized and fault.sized.startswith("temp_"):
        return Curve(FIRST_SIZE + place, _SIZE_KNOTS, fault.sizes)
    return Curve(FIRST_SIZE + place, _SIZE_KNOTS, np.log(fault.sizes).tolist(), is_logarithmic=True)


def _start_curve(design: Design, moment: Moment) -> Curve:
    """The cell's rest voltage when the source was plugged in."""
    if moment in ("late", "refresh"):
        return Curve(START, (-EDGE, EDGE), [design.chip_value("v_reg") - below for below in (0.09, 0.03)])
    if moment == "chatter":
        threshold = design.chip_value("v_reg") - design.chip_value("v_rch_drop")
        return Curve(START, _SIZE_KNOTS, [threshold - below for below in (0.15, 0.025, 0.007, 0.001, -0.008)])
    if moment == "flat":
        return Curve(START, _SIZE_KNOTS, (0.0, 1.5, 2.0, 2.3, 2.6))
    return _any_start(design.cell, design.chip_value("v_reg"))


@lru_cache(maxsize=16)
def _any_start(cell: Cell, v_reg: float) -> Curve:
    """A few cells are deeply discharged. Many are close to the regulation voltage, where a charge spends much time."""
    if cell.kind == "external":
        cell = Cell.preset()
    gaps = np.geomspace(0.16, 0.004, 9)
    socs = np.linspace(0.0, max(cell.soc_at(v_reg - gaps[0]), 0.0), 20, endpoint=False)
    volts = [1.5, 2.45, *map(cell.ocv, socs), *(v_reg - gaps), max(v_reg, cell.v_max)]
    shares = [0.05, *np.linspace(0.07, 0.62, len(socs), endpoint=False), *np.linspace(0.62, 0.96, len(gaps))]
    knots = [-EDGE, *map(NormalDist().inv_cdf, shares), EDGE]
    return Curve(START, knots, np.clip(np.sort(volts), 0.2, 9.0).tolist())


@lru_cache(maxsize=16)
def _chip_curves(part: str, given: frozenset[str]) -> dict[str, Curve]:
    """Of each figure that may vary: its least, its typical and its greatest value."""
    curves = {}
    for name, figure in parts.part(part).figures.items():
        low, high = figure.bounds
        for coordinate, patterns in _CHIP_VALUES.items():
            if low < high and name not in given and any(fnmatchcase(name, one) for one in patterns.split()):
                curves[f"chip.{name}"] = Curve(coordinate, (-_LIMIT, 0.0, _LIMIT), (low, figure.typ, high))
    return curves
