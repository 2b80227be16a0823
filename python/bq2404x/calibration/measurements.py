"""What was measured at the battery, and how far a twin is from it."""

from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cell import Cell
from ..design import Design
from ..result import Result, run_quietly, simulate, step_budget
from ..scenario import Scenario
from ..variables import Floats
from ..waveform import Waveform

MOST_READINGS = 100
_MOST_ROWS = 1000
_TWIN_ROWS = 4000
_STEPS_OF_A_CHARGE = 2000
_LEAST_ROWS = 20
_METER = 0.01
"""The share of the largest current that a steady reading is taken to be good to."""
_LEAST_VOLTAGE_NOISE = 3e-4
_LEAST_CURRENT_NOISE = 3e-4
"""As a share of the largest current. With less, the solver's own error would count as a misfit."""
_END_NOISE = 3e-3
"""The share of its time that the end of a charge is good to."""


class Measurement(Protocol):
    name: str
    voltage: Floats
    current: Floats
    is_compared: NDArray[np.bool_]
    has_cell: bool
    """The design's cell is part of what is compared."""
    delay_range: tuple[float, float]
    """How much later than assumed the source may have been plugged in."""

    @property
    def time(self) -> Floats | None:
        """None for steady readings."""

    def predict(self, design: Design, scenario: Scenario, delay: float) -> tuple[Floats, Floats]:
        """The twin's voltage and current at each reading."""

    def misses(self, design: Design, scenario: Scenario, delay: float) -> Floats:
        """In units of the measurement's noise."""


def measurement(frame: pd.DataFrame, design: Design, scenario: Scenario | None) -> tuple[Measurement, Scenario]:
    """The measurement in `frame`, and the scenario that it was taken under."""
    name = str(frame.attrs.get("name", "the data"))
    if missing := [column for column in ("voltage", "current") if column not in frame]:
        raise ValueError(f"{name} has no column {' or '.join(missing)}; it needs voltage (V) and current (A)")
    columns = {}
    for column in (column for column in ("time", "voltage", "current") if column in frame):
        columns[column] = pd.to_numeric(frame[column], errors="coerce").to_numpy(dtype=float)
        if not np.isfinite(columns[column]).all():
            raise ValueError(f"{name}: {column} is not a number in row {np.isfinite(columns[column]).argmin() + 1}")
    voltage, current = columns["voltage"], columns["current"]
    if not len(current) or current.max() <= 0:
        raise ValueError(f"{name} shows no charging current; it must be positive into the battery")
    if not -0.1 < voltage.min() <= voltage.max() < 6 or current.max() > 3:
        raise ValueError(f"{name}: up to {voltage.max():g} V and {current.max():g} A is not one cell on this charger")
    if "time" in columns:
        log = Log(name, columns["time"], voltage, current, design, scenario)
        return log, log.scenario
    if scenario is not None and scenario.waveforms():
        raise ValueError(f"{name} has no time, so the scenario's inputs cannot change; give constant ones")
    return Readings(name, voltage, current), scenario or Scenario("10h")


class Readings:
    """Pairs of voltage and current, each taken once the board had warmed up."""

    time = None
    has_cell = False
    delay_range = (0.0, 0.0)

    def __init__(self, name: str, voltage: Floats, current: Floats) -> None:
        if len(voltage) > MOST_READINGS:
            raise ValueError(f"{name} has {len(voltage)} readings and no time; the limit is {MOST_READINGS}")
        self.name, self.voltage, self.current = name, voltage, current
        self.is_compared = np.ones(len(voltage), dtype=bool)

    def predict(self, design: Design, scenario: Scenario, delay: float) -> tuple[Floats, Floats]:
        # A battery with some resistance, through the reading: where the charger holds the voltage, an ideal one
        # would take all or nothing.
        ohms = 0.03 / self.current.max()
        design = design.replace(cell=Cell.external(), protector=None, tau_board=1.0)
        inputs = dict(scenario.inputs, temp_battery_ext=scenario.inputs.get("temp_ambient", 25.0), r_battery_ext=ohms)
        runs = [
            simulate(design, Scenario(60, **inputs | {"v_battery_ext": max(volts - ohms * amps, 0.0)}), dt=60)
            for volts, amps in zip(self.voltage, self.current, strict=True)
        ]
        return np.array([run["v_cell"][-1] for run in runs]), np.array([run["i_battery"][-1] for run in runs])

    def misses(self, design: Design, scenario: Scenario, delay: float) -> Floats:
        return np.asarray((self.predict(design, scenario, delay)[1] - self.current) / (_METER * self.current.max()))


class Log:
    """Voltage and current over time. With an external cell, the voltage drives the twin and the current is compared."""

    def __init__(
        self, name: str, time: Floats, voltage: Floats, current: Floats, design: Design, scenario: Scenario | None
    ) -> None:
        if (np.diff(time) < 0).any() or len(np.unique(time)) < _LEAST_ROWS:
            raise ValueError(f"{name} needs at least {_LEAST_ROWS} rows, with a time that rises")
        inputs = {} if scenario is None else dict(scenario.inputs)
        is_on = current > 0.02 * current.max() + 5 * _noise(current)
        first = int(is_on.argmax())
        last = first + int(np.append(is_on[first:], False).argmin()) - 1
        # Inputs that change have a clock, and the log is taken to be on it.
        has_clock = scenario is not None and scenario.waveforms() and 0 <= time[0] < scenario.duration
        time = time if has_clock else time - time[0]
        # Otherwise the run starts with the current, somewhere between two rows.
        half = float(time[first] - time[first - 1] if first > 0 else np.median(np.diff(np.unique(time)))) / 2
        plugged_in = 0.0 if has_clock else time[first] - half
        self.delay_range = (0.0, 0.0) if has_clock else (-half, half)
        self.name, self.has_cell = name, design.cell.kind != "external"
        self._end = _termination(time - plugged_in, voltage, current, last) if self.has_cell else None
        # The first instants are the chip's start-up, which a log cannot resolve.
        rows = np.flatnonzero(time > plugged_in + self.delay_range[1])
        rows = rows[:: -(-len(rows) // _MOST_ROWS)]
        self.time, self.voltage, self.current = time[rows] - plugged_in, voltage[rows], current[rows]
        self._noises = (
            max(_noise(voltage), _LEAST_VOLTAGE_NOISE),
            max(_noise(current), _LEAST_CURRENT_NOISE * current.max()),
        )
        # The instant of the end is compared by itself, since the rows only jump there. What follows hangs on it.
        self.is_compared = self.time < (np.inf if self._end is None else 0.98 * self._end[0])
        duration = self.time[-1] + half if self._end is None else max(self.time[-1] + half, 1.5 * self._end[0])
        if not self.has_cell:
            times, places = np.unique(self.time, return_index=True)
            points = np.append(0.0, times), np.maximum(self.voltage[np.append(0, places)], 0.0)
            inputs |= {"v_battery_ext": Waveform(*points, is_ramp=True), "r_battery_ext": 0.0}
        self.scenario = Scenario(duration, **inputs)

    def _at_the_rows(self, run: Result, delay: float) -> tuple[Floats, Floats]:
        # The first row is before the plugging in, and so is no neighbour of any reading.
        volts, amps = (np.interp(self.time - delay, run["time"][1:], run[name][1:]) for name in ("v_cell", "i_battery"))
        return volts, amps

    def predict(self, design: Design, scenario: Scenario, delay: float) -> tuple[Floats, Floats]:
        return self._at_the_rows(simulate(design, scenario, dt=scenario.duration / _TWIN_ROWS), delay)

    def misses(self, design: Design, scenario: Scenario, delay: float) -> Floats:
        duration, dt = scenario.duration, scenario.duration / _TWIN_ROWS
        if self._end is None:
            run = simulate(design, scenario, dt=dt)
        else:
            # Nothing after the end is compared, and a trial value that makes the board oscillate is a bad one anyway.
            run = run_quietly(design, scenario, duration, dt, step_budget(scenario, duration, _STEPS_OF_A_CHARGE))
        volts, amps = self._at_the_rows(run, delay)
        misses = [((amps - self.current) / self._noises[1])[self.is_compared]]
        if self.has_cell:
            misses.append(((volts - self.voltage) / self._noises[0])[self.is_compared])
        if self._end is not None:
            misses.append(np.array([((run.summary.t_done or scenario.duration) + delay - self._end[0]) / self._end[1]]))
        return np.concatenate(misses)


def _noise(values: Floats) -> float:
    """The standard deviation of what changes from row to row, whatever the curve and its few jumps."""
    bends = np.abs(np.diff(values, 2))
    # A meter's steps can leave most rows alike, so this is no median.
    return float(np.quantile(bends, 0.8) / (1.2816 * np.sqrt(6)))


def _termination(time: Floats, voltage: Floats, current: Floats, last: int) -> tuple[float, float] | None:
    """When the current stopped after row `last`, if it had tapered, and how well that is known."""
    if last < 3 or last + 3 >= len(time):
        return None
    before, after = np.median(current[last - 3 : last + 1]), current[last + 1]
    is_tapered = before < 0.6 * current.max() and voltage[last] > voltage.max() - 0.1
    if not (is_tapered and before - after > 0.5 * before + 5 * _noise(current)):
        return None
    return (time[last] + time[last + 1]) / 2, max(time[last + 1] - time[last], _END_NOISE * time[last])
