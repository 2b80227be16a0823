"""One run of the twin from empty to full and down again, from which a gauge's tables are read."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from ..design import Design
from ..parts import part
from ..presentation.display import engineering
from ..result import Result, simulate
from ..scenario import Scenario
from ..variables import Floats, Quantity
from ..waveform import Waveform, steps

_LOADS: dict[str, Quantity] = {"i_load": 0.0, "p_load": 0.0, "r_load": "open"}
"""Each with the value at which it draws nothing."""
_KEPT_INPUTS = ("v_source", "r_source", "i_source_max", "temp_ambient", "iset2", "r_iset", "r_preterm", *_LOADS)
_NO_TIMER = 1e11
_REST = 3600.0
"""In s: between the end of the charge and the start of the discharge."""
_SLOWEST_RATE = 1e-3
"""In C. With no load, the cell is discharged at this rate, which lowers its voltage by less than a millivolt."""
_ROWS = 8000
_REST_POINTS = 400
_SPARE_HOURS = 30


class FullCharge:
    """A charge from empty under `scenario`."""

    def __init__(self, design: Design, scenario: Scenario | None) -> None:
        self.warnings: list[str] = []
        # A timer would stop a charge from empty, but not the top-ups that fill the cell in use.
        timers = {name: _NO_TIMER for name in ("t_charge_max", "t_precharge_max") if name in part(design.part).figures}
        self.design = design.replace(chip={**design.chip, **timers}, cell=design.cell.replace(self_discharge=0))
        self.inputs = _steady_inputs(scenario)
        self.end = self._end_of_the_charge()
        self.run = _quietly(self.design, Scenario(self.end, soc=0.0, **self.inputs), self.end / _ROWS)

    @property
    def taper_time(self) -> float:
        """In s: for how long the charger holds the voltage."""
        return self.end - (self.run.summary.t_cv or self.end)

    def _end_of_the_charge(self) -> float:
        cell = self.design.cell
        start = _quietly(self.design, Scenario(10, soc=0.3, **self.inputs), dt=10)
        amps = float(start["i_battery"][-1])
        if amps < 1e-4 * cell.capacity:
            raise ValueError(
                f"this board does not charge its cell (the charger's state is {start.summary.state}), so there is no "
                "100 %; bq2404x check says why"
            )
        horizon = 3600 * (3 * cell.capacity / amps + _SPARE_HOURS)
        summary = _quietly(self.design, Scenario(horizon, soc=0.0, **self.inputs), dt=horizon).summary
        if summary.v_cell_max > cell.v_max + 0.06:
            self.warnings.append(
                f"the charger takes the cell to {summary.v_cell_max:.2f} V, above its {cell.v_max:g} V"
            )
        end = summary.t_done or summary.t_chg_off
        if end is None:
            self.warnings.append("the charge never ends on this board, so 100 % is where it has all but stopped")
            return min(horizon, 2 * (summary.t_cv or horizon) + 3600)
        return end


class Cycle:
    """That `filling`, a rest, and a discharge at `i_load` down to the design's `v_cutoff`."""

    def __init__(self, filling: FullCharge, i_load: float) -> None:
        self.filling, self._design = filling, filling.design
        self._full = float(filling.run["soc"][-1])
        self.rate = max(i_load / self._design.cell.capacity, _SLOWEST_RATE)
        """Of the discharge, in C."""
        self._soc, self._volts = self._discharged(i_load)
        self._empty = float(self._soc[-1])
        self.capacity = (self._full - self._empty) * self._design.cell.capacity
        """From 100 % to 0 %, in Ah."""

    def percent(self, soc: float) -> float:
        return 100 * (soc - self._empty) / (self._full - self._empty)

    def discharge(self) -> tuple[Floats, Floats]:
        """The percent, rising, and the cell's voltage."""
        return self._percents(self._soc[::-1]), self._volts[::-1]

    @cached_property
    def at_rest(self) -> Floats:
        """The cell's rest voltage at each point of `discharge`."""
        grid = np.linspace(max(self._empty, 0.0), min(self._full, 1.0), _REST_POINTS)
        return np.asarray(np.interp(self._soc[::-1], grid, [self._design.cell.ocv(soc) for soc in grid]))

    def charge(self) -> tuple[Floats, Floats]:
        """The same, up to where the charger holds the voltage. From there on the voltage says nothing more."""
        run = self.filling.run
        rows = (run["time"] > 0) & (run["time"] <= max(run.summary.t_cv or self.filling.end, run["time"][2]))
        return self._percents(run["soc"][rows]), run["v_cell"][rows]

    def lift_and_drop(self) -> tuple[float, float]:
        """At 50 %, in V: how far the voltage is above the rest voltage while charging, and below it under the load."""
        percents, volts = self.discharge()
        at_rest = np.interp(50, percents, self.at_rest)
        return float(np.interp(50, *self.charge()) - at_rest), max(float(at_rest - np.interp(50, percents, volts)), 0.0)

    def _percents(self, soc: Floats) -> Floats:
        return np.array([self.percent(each) for each in soc])

    def _discharged(self, i_load: float) -> tuple[Floats, Floats]:
        """The state of charge and the cell's voltage, from the load's start to the cut-off."""
        design, charging, end = self._design, self.filling.inputs, self.filling.end
        begin = end + _REST
        amps = self.rate * design.cell.capacity
        duration = 3600 * (self._full + 0.1) * design.cell.capacity / amps
        inputs = dict(charging)
        inputs["v_source"] = steps([(0, charging.get("v_source", 5.0)), (end, 0.0)])
        for name, idle in _LOADS.items():
            last = amps if name == "i_load" else idle
            inputs[name] = steps([(0, charging.get(name, idle)), (end, idle), (begin, last)])
        scenario = Scenario(begin + duration, soc=0.0, **inputs)
        run = _quietly(design, scenario, dt=max(duration, begin / 20) / _ROWS)
        rows = run["time"] > begin
        soc, volts, at_the_load = (run[name][rows] for name in ("soc", "v_cell", "v_system"))
        below = int(np.argmax(at_the_load <= design.v_cutoff)) if at_the_load.min() <= design.v_cutoff else len(soc) - 1
        if soc[below] > self._full - 0.02:
            raise ValueError(
                f"under a load of {engineering(i_load, 'A')} a full cell is at once below v_cutoff = "
                f"{design.v_cutoff:g} V, so there is nothing to gauge"
            )
        # Between the last two rows the fall is steep, so the cut-off's place is found on the line that joins them.
        before, after = at_the_load[below - 1 : below + 1]
        share = np.clip((before - design.v_cutoff) / max(before - after, 1e-12), 0.0, 1.0)
        last_soc, last_volts = (each[below - 1] + share * (each[below] - each[below - 1]) for each in (soc, volts))
        return np.append(soc[:below], last_soc), np.append(volts[:below], last_volts)


def _quietly(design: Design, scenario: Scenario, dt: float) -> Result:
    with warnings.catch_warnings():
        # The scenario may hold inputs that have no effect, and those were warned of when it was first used.
        warnings.simplefilter("ignore")
        return simulate(design, scenario, dt=dt)


def _steady_inputs(scenario: Scenario | None) -> dict[str, Any]:
    """An input that changes is left at its default, but for a load's current or power, which is taken at its mean."""
    inputs: dict[str, Any] = {}
    for name, value in ({} if scenario is None else scenario.inputs).items():
        if name in _KEPT_INPUTS and not isinstance(value, Waveform):
            inputs[name] = value
        elif name in ("i_load", "p_load"):
            inputs[name] = value.mean
    return inputs
