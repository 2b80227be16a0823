"""From what the user passes as `data` to checked columns, each named by the output that it measures."""

import os
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from ..comparing.columns import check_cell_voltage, name_of, numeric_columns
from ..comparing.outputs import MEASURABLE, OF_THE_BATTERY
from ..presentation.advice import argument
from ..presentation.display import engineering
from ..reading.device_log import by_its_headings, is_a_usb_meters, read_device_log
from ..reading.noise import scatter
from ..reading.table import warn
from ..variables import Floats
from .activity import Mask, current_column, voltage_column

_MOST_AMPS = 3.0
_LEAST_SPIKE = 0.15
"""In V. A single row that is further from its neighbours is a glitch, as an ADC's first reading after a reboot is."""
_PARTS, _LEAST_RISE = 20, 0.1
"""A log is cut into so many parts to see where its voltage goes. A charge raises it by this many volts at least."""
_NOT_COMPARED = ("aso", "i_led", "i_system")


class Data(NamedTuple):
    name: str
    time: Floats | None
    """None for steady readings."""
    columns: dict[str, Floats]


def checked_data(data: object, called: str = "data") -> Data:
    """`called` is the argument's name, for the errors."""
    frame = _frame(data, called)
    name = name_of(frame)
    frame = frame.rename(columns={output: own for own, output in OF_THE_BATTERY.items() if own not in frame})
    if "time" not in frame:
        columns = numeric_columns(frame, ["voltage", "current"], name)
        _check_sizes(frame, columns, name)
        return Data(name, None, columns)
    known = [*OF_THE_BATTERY, *(output for output in MEASURABLE if output not in OF_THE_BATTERY.values())]
    columns = numeric_columns(
        frame, ["time", *(each for each in known if each in frame and each not in _NOT_COMPARED)], name
    )
    time = columns.pop("time")
    if {"voltage", "current"} <= columns.keys() and is_a_usb_meters(columns["voltage"], columns["current"]):
        volts, amps = columns.pop("voltage"), columns.pop("current")
        # A reader that takes it for the battery's may have turned the current round.
        columns = {"v_in": volts, "i_source": amps if amps.sum() > 0 else -amps} | columns
    if _is_a_setting(columns):
        setting = engineering(float(columns.pop("current")[0]), "A")
        warn(
            f"the current in {name} is {setting} in every row, also after the charge. It is a setting, and is left out"
        )
    _check_sizes(frame, columns, name)
    is_kept = _is_no_glitch(columns) if current_column(columns) is None else np.ones(len(time), dtype=bool)
    return Data(name, time[is_kept], {column: values[is_kept] for column, values in columns.items()})


def check_for_a_charge(data: Data) -> None:
    current = current_column(data.columns)
    if current is not None and not (data.columns[current] > 0).any():
        raise ValueError(f"{data.name} shows no charging current; it must be positive into the battery")


def _is_a_setting(columns: dict[str, Floats]) -> bool:
    """Whether the current never changes, though the pin does or the voltage has stopped rising."""
    amps, volts = columns.get("current"), columns.get("voltage")
    if amps is None or volts is None or len(amps) < _PARTS or not 0 < amps.min() == amps.max():
        return False
    levels = [float(np.median(part)) for part in np.array_split(volts, _PARTS)]
    has_stopped_rising = levels[0] < max(levels) - _LEAST_RISE and levels[-1] <= levels[-3]
    return has_stopped_rising or bool(np.ptp(columns.get("chg", 0.0)))


def _frame(data: object, called: str) -> pd.DataFrame:
    if isinstance(data, (str, os.PathLike)):
        return read_device_log(data)
    if not isinstance(data, pd.DataFrame):
        if not hasattr(data, "keys"):
            raise TypeError(
                f"{called} = {data!r:.60} is not allowed: it must be a path, a DataFrame or a dict of columns"
            )
        data = pd.DataFrame({name: data[name] for name in data.keys()})  # type: ignore[index]  # noqa: SIM118
    if _has_our_names(data):
        return data
    # Without a file around it, a plain `time` is in seconds.
    is_in_seconds = "time" in data and pd.api.types.is_numeric_dtype(data["time"])
    named = by_its_headings(data.rename(columns={"time": "time (s)"}) if is_in_seconds else data)
    if named is None:
        return data
    named.attrs["name"] = name_of(data)
    return named


def _has_our_names(frame: pd.DataFrame) -> bool:
    """Otherwise its headings are read as a file's are."""
    if "time" not in frame or not pd.api.types.is_numeric_dtype(frame["time"]):
        return False
    has_numeric_pin = "chg" in frame and pd.api.types.is_numeric_dtype(frame["chg"])
    return has_numeric_pin or bool({"current", "i_battery", "i_source", "i_in", "i_out"}.intersection(frame))


def _check_sizes(frame: pd.DataFrame, columns: dict[str, Floats], name: str) -> None:
    current, voltage = current_column(columns), voltage_column(columns)
    if voltage is not None and current is not None:
        check_cell_voltage(frame, columns[voltage], name)
    if current is not None and columns[current].max() > _MOST_AMPS:
        raise ValueError(f"{name}: up to {columns[current].max():g} A is not one cell on this charger")
    if voltage is not None and current is None and len(columns[voltage]):
        top = float(np.quantile(columns[voltage], 0.98))
        if not 3.0 < top < 4.9:
            raise ValueError(
                f"{name}: the voltage reaches {top:.4g} V or {1000 * top:.4g} mV, which no charging cell has. For raw "
                f"ADC counts or a divider, read the file with {argument('voltage_scale')}. A USB meter's log needs its "
                "current too"
            )


def _is_no_glitch(columns: dict[str, Floats]) -> Mask:
    voltage = columns.get(voltage_column(columns) or "", np.zeros(len(next(iter(columns.values()), []))))
    is_near = np.abs(voltage - median_filter(voltage, 5, mode="nearest")) < max(_LEAST_SPIKE, 6 * scatter(voltage))
    return np.asarray(is_near & ((voltage > 1.0) | (voltage_column(columns) is None)))
