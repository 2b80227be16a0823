"""Adjusts a design until the twin matches what was measured on a real board."""

import warnings
from collections.abc import Iterable, Mapping

import pandas as pd

from ..design import Design, check_design
from ..errors import CalibrationWarning
from ..scenario import Scenario, check_scenario
from ..storage.files import FilePath
from . import cautions
from .adjusting import adjust
from .calibrated import Calibration, Estimate
from .from_a_log import calibrate_to_a_log
from .intake import Data, check_for_a_charge, checked_data
from .measurements import SteadyReadings
from .selection import Comparison

__all__ = ["Calibration", "Estimate", "calibrate"]


def calibrate(
    design: Design,
    data: FilePath | pd.DataFrame | Mapping[str, Iterable[float]],
    scenario: Scenario | None = None,
    fit: Iterable[str] | None = None,
) -> Calibration:
    """Adjust the design, its cell or the scenario until the twin matches what was measured on the board.

    Args:
        design: The board.
        data: A log, as a file or as columns: `time` (s) and any of the twin's outputs. `voltage` (V) and `current` (A)
            are the battery's, `chg` is the CHG pin in either polarity, and a USB meter's are `v_in` and `i_source`. The
            battery's voltage alone is enough. A table with no time holds steady readings of `voltage` and `current`.
        scenario: The inputs that the data was taken under. By default 5 V and 25 °C, with no load.
        fit: The names to adjust: fields of the design, inputs, values of the chip, `voltage_gain`, `capacity`, or
            `resistance` (a factor on the cell's). With `capacity`, the cell's curve follows the log where it must. By
            default those are picked that the data calls for.
    """
    check_design(design)
    if scenario is not None:
        check_scenario(scenario)
    names = None if fit is None else [fit] if isinstance(fit, str) else list(fit)
    checked = checked_data(data)
    check_for_a_charge(checked)
    with warnings.catch_warnings():
        # Trial values may set inputs that have no effect, which the result then says.
        warnings.simplefilter("ignore")
        if checked.time is None:
            result = _calibrate_to_readings(checked, design, scenario, names)
        else:
            result = calibrate_to_a_log(checked.name, checked.time, checked.columns, design, scenario, names)
    for text in result.warnings:
        warnings.warn(text, CalibrationWarning, stacklevel=2)
    return result


def _calibrate_to_readings(
    data: Data, design: Design, scenario: Scenario | None, names: list[str] | None
) -> Calibration:
    if scenario is not None and scenario.waveforms():
        raise ValueError(f"{data.name} has no time, so the scenario's inputs cannot change; give constant ones")
    readings = SteadyReadings(data.name, data.columns["voltage"], data.columns["current"])
    result = adjust(Comparison(readings, design, scenario or Scenario("10h")), names).result
    result.warnings += cautions.poor_fit(result, {})
    return result
