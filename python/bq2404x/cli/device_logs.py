"""The flags for a log that a device wrote itself, which `calibrate` and `gauge` share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..presentation.advice import as_flags
from .flags import READING, Flag, Function, reading_options, table_arguments, with_flags

if TYPE_CHECKING:
    import pandas as pd

_OF_A_DEVICE = {
    "chg": Flag("The column of the CHG pin, in either polarity", "NAME|NUMBER", "found by its heading"),
    "voltage_scale": Flag(
        "Volts for each unit of the voltage's column, for an ADC's raw counts", "VOLTS", "by its unit"
    ),
}
NAMES = [*READING, *_OF_A_DEVICE]


def device_log_options(function: Function) -> Function:
    return reading_options(with_flags(function, "Reading the log", _OF_A_DEVICE))


def read_with_flags(path: str, flags: dict[str, Any]) -> pd.DataFrame:
    from ..reading.device_log import read_device_log

    arguments = table_arguments(flags, NAMES)
    if arguments.get("chg", "").isdecimal():
        arguments["chg"] = int(arguments["chg"])
    with as_flags(NAMES):
        return read_device_log(path, **arguments)
