"""The readings that a user gives, and how far the twin's outputs are from them."""

from collections.abc import Iterable, Mapping

import numpy as np

from .. import parts
from ..comparing.meters import MULTIMETER, meter_error
from ..comparing.outputs import MEASURABLE, PINS, output_of, parse_reading, unit_of
from ..components.cell_limits import CHARGE_TEMPERATURES, PAST_ANY_RATING
from ..design import FIELDS, Design
from ..errors import MissingFeatureError
from ..presentation.display import shown
from ..variables import INPUTS, OUTPUTS, Floats

WRONG_PIN = 40.0
"""How far off a pin in the wrong state counts, in meter errors."""
_NEEDS = {"v_ts": "TS pin", "chg": "CHG pin", "pg": "PG pin", "aso": "ASI pin"}
_PLAUSIBLE = {"V": (100.0, "3.85V"), "A": (20.0, "92mA"), "degC": (250.0, "45°C"), "": (1.0, "on")}
"""By unit: the largest reading that can be meant, and an example."""
_OVERCHARGE, _REVERSED = 0.075, -0.5
"""In V. The first is the chip's tolerance and a meter's error together."""
_USB_METERS_DIGIT = 0.01
"""In A. Many USB meters show anything less as 0."""
_MORE_THAN_LEDS = 0.02
"""In A."""
_SHARES, _OFFSETS = np.array([MULTIMETER[unit_of(name)] for name in MEASURABLE]).T


def check_reading_names(names: Iterable[str]) -> None:
    """The names of inputs pass too."""
    for name in names:
        if name in INPUTS or name in MEASURABLE:
            continue
        if name in OUTPUTS:
            raise ValueError(f"{name} cannot be measured from outside; a reading is one of {', '.join(MEASURABLE)}")
        if name in FIELDS:
            raise ValueError(f"{name} is no reading but a field of the design; set it there")
        output_of(name)


def can_measure(design: Design, name: str) -> bool:
    return name not in _NEEDS or design.has(_NEEDS[name])


def meter_errors(outputs: Floats) -> Floats:
    """Of rows with one column for each of `MEASURABLE`."""
    errors: Floats = _SHARES * np.abs(outputs) + _OFFSETS
    return errors


class MeterReadings:
    def __init__(self, design: Design, given: Mapping[str, object]) -> None:
        self.values: dict[str, float] = {}
        self._pins_as_digits = [
            name for name, value in given.items() if name in ("chg", "pg") and str(value) in ("0", "1")
        ]
        for name, value in given.items():
            output, number = output_of(name), parse_reading(name, value)
            largest, example = _PLAUSIBLE[unit_of(name)]
            if output in self.values:
                raise ValueError(f"{name} is {output}, which is given twice")
            if not can_measure(design, output):
                pin = output.removeprefix("v_").upper()
                raise MissingFeatureError(f"{name} cannot be read: the {design.part} has no {pin} pin")
            if abs(number) > largest:
                raise ValueError(
                    f"{name} = {value!r} is too large for this board; give its unit, as in {name}={example}"
                )
            self.values[output] = number
        if not self.values:
            raise ValueError("a diagnosis needs at least one reading, such as i_battery=92mA or chg=off")
        # In a fixed order, so that the order of the arguments cannot change the answer.
        self.names = [name for name in MEASURABLE if name in self.values]
        self.columns = np.array([MEASURABLE.index(name) for name in self.names])
        self._shares, self._offsets = np.maximum(_SHARES[self.columns], 1e-9), _OFFSETS[self.columns]
        if self.values.get("i_source") == 0:
            self._offsets[self.names.index("i_source")] = _USB_METERS_DIGIT
        self._per_offset = self._shares / self._offsets
        self._wanted = self._in_meter_errors(np.array([self.values[name] for name in self.names]))
        self.is_pin = np.array([name in PINS for name in self.names])
        self._pins = np.flatnonzero(self.is_pin).tolist()

    def dangers(self, design: Design) -> list[str]:
        """What must be done at once, whatever the cause."""
        cell, most_on_in = design.cell, parts.part(design.part).ratings["v_in"]
        volts = self.values.get("v_cell", self.values.get("v_out", 0.0))
        found = []
        if volts > cell.v_max + _OVERCHARGE:
            found.append(
                f"{shown('v_out', volts)} is well above the {shown('v_out', cell.v_max)} that the cell is rated for. "
                "If a cell is connected, take the source off now, since it may be overcharged."
            )
        if volts < _REVERSED:
            found.append("The battery's voltage is negative. If the probes are right, take the reversed pack off now.")
        if self.values.get("v_in", 0.0) > most_on_in:
            found.append(f"IN is above its absolute maximum of {most_on_in:g} V. Take the source off now.")
        rate = self.values.get("i_battery", 0.0) / cell.capacity
        if rate > PAST_ANY_RATING * cell.c_rate_max:
            found.append(
                f"That current is {rate:.2g}C for a cell of {shown('capacity', cell.capacity)}. Stop the charge, "
                "unless yours is rated for it."
            )
        is_charging = self.values.get("i_battery", 0.0) > meter_error("i_battery", 0.0)
        low, high = map(round, CHARGE_TEMPERATURES)
        if is_charging and not low <= self.values.get("temp_cell", 25.0) <= high:
            found.append(f"Most cells may be charged only from {low} to {high} °C. Stop the charge if yours is one.")
        return found

    def doubts(self) -> list[str]:
        """Slips that are easily made."""
        found = [
            f"{name}={self.values[name]:.0f} is taken as {'on' if self.values[name] else 'off'}. A GPIO reads that pin "
            "as 0 while it is on."
            for name in self._pins_as_digits
        ]
        is_charging = self.values.get("chg") or self.values.get("v_iset", 0.0) > meter_error("v_iset", 0.0)
        if is_charging and self.values.get("i_battery", 0.0) < -_MORE_THAN_LEDS:
            found.append("i_battery is negative, so the battery is taken to discharge. Check the meter's leads.")
        return found

    def _in_meter_errors(self, values: Floats) -> Floats:
        """On a scale whose unit is the meter's error at each value, and which is therefore nearly logarithmic."""
        scaled: Floats = np.copysign(np.log1p(self._per_offset * np.abs(values)), values) / self._shares
        return scaled

    def misses(self, outputs: Floats) -> Floats:
        """How far each output is above its reading, in meter errors. A reading is met from -1 to 1."""
        misses = self._in_meter_errors(outputs[:, self.columns]) - self._wanted
        for place in self._pins:
            # A pin that flickers may be read either way.
            misses[:, place] = WRONG_PIN * (np.abs(misses[:, place]) > 1.5)
        return misses
