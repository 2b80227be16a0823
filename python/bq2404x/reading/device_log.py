"""Logs that a board's own firmware or a USB meter writes. They may lack a current, and their clock may restart."""

import copy
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..errors import AssumptionWarning, check_names
from ..presentation.advice import argument
from ..storage.files import FilePath, naming, read_bytes
from ..variables import OUTPUTS, Floats, quantity
from . import cells, log_units
from .headings import TIME_UNITS, Heading, candidates
from .log import label, read_measurements
from .source import MAX_TABLE_BYTES, Source, read_source, text_lines
from .table import Column, NoCurrentError, Table, warn
from .timing import read_seconds, unix_scale

_OUTPUTS = ("v_in", "i_in", "i_source", "v_out", "i_out", "v_iset", "v_system", "v_ts", "temp_cell", "temp_board", "pg")
"""The twin's outputs that a column is taken for if it has their name."""
_OTHER_NAMES = {
    "time": r"up(time)?|.*time(stamp)?|ts|ticks?|epoch|unix|ms|min(ute)?s?|secs?|us|micros|last(changed|updated)",
    "voltage": r"v?(bat+(ery)?|cell|lipo)(v|mv|volts?|voltage|adc)?|adc|m?v",
    "current": r"i(bat+(ery)?|cell|chg|charge)|bat+(ery)?(i|ma|current)",
    "chg": r"(is|n|not|bat+(ery)?)?(chg|chrg|charging|charge|charger|stat)(n|pin|led|state|status|stat|flag)?",
    "v_in": r"v(bus|usb|input)|(vbus|usb|input)(v|voltage)",
    "i_source": r"i(bus|usb|input)|(vbus|usb|input)(i|current)",
    "pg": r"n?(pg|pgood|powergood)n?|(is)?plugged(in)?",
}
"""What else firmware and meters call a column, without its unit and with its words joined."""
_PINS = ("chg", "pg")
_PIN_LEVELS = dict.fromkeys(("true", "yes", "y", "on", "high", "h", "charging", "charge", "chg"), 1.0) | dict.fromkeys(
    ("false", "no", "n", "off", "low", "l", "not charging", "discharging", "full", "done", "charged", "idle"), 0.0
)
_MONITORS_PREFIX = re.compile(rb"^(?:\xef\xbb\xbf)?\d\d:\d\d:\d\d\.\d+ -> ", re.MULTILINE)
"""The Arduino serial monitor puts this before each line."""
_HIGHEST_CELL = 4.45
"""In V. A voltage that stays above this while a current flows is the supply's."""
_MOST_BAD_ROWS = 0.2
_HOURS_OF_A_RISE = (0.08, 40.0)
"""How long the battery's voltage can take to rise in a charge."""


def read_device_log(path: FilePath, **options: Any) -> pd.DataFrame:
    """What `bq.calibrate` takes, as a DataFrame: `time` (s) and each column that is one of the twin's outputs.

    The battery's are `voltage` (V) and `current` (A). `chg` is the pin as it was logged, and a USB meter's columns are
    `v_in` and `i_source`. The time goes back wherever the device's clock restarted.

    Args:
        path: A text table or an .xlsx workbook.
        **options: Those of `read_log`, but for `keep`. `chg` is the CHG pin's column, by its heading or its place from
            0. `voltage_scale` is the volts for each unit of the voltage's column, for an ADC's raw counts or a divider.
    """
    with naming(path):
        frame = _device_columns(read_bytes(path, MAX_TABLE_BYTES), path, options)
    if frame is None:
        try:
            return read_measurements(path, **{name: value for name, value in options.items() if name != "chg"})
        except ValueError as error:
            if not isinstance(error.__cause__, NoCurrentError) or options.get("time") is not None:
                raise
            raise ValueError(f"{error}. A log of the voltage alone needs a time; pass {argument('time')}") from None
    return frame


def by_its_headings(frame: pd.DataFrame) -> pd.DataFrame | None:
    """`frame` as `read_device_log` would give it from a file; None if it is no log."""
    return _device_columns(frame.to_csv(index=False).encode(), None, {})


def is_a_usb_meters(volts: Floats, amps: Floats) -> bool:
    is_flowing = np.abs(amps) > 0.05 * np.abs(amps).max()
    return bool(is_flowing.any() and _HIGHEST_CELL < np.quantile(volts[is_flowing], 0.2) < 100)


def _device_columns(data: bytes, path: FilePath | None, options: Mapping[str, Any]) -> pd.DataFrame | None:
    """None for a file that `read_measurements` reads: one with the battery's current and a steady clock, or no time."""
    known = ["time", "voltage", "current", "chg", "voltage_scale", "positive", "decimal", "sheet", "shunt"]
    check_names("argument", options, [*known, "time_unit", "voltage_unit", "current_unit"])
    if options.get("shunt") is not None:
        return None
    data, prefixes = _MONITORS_PREFIX.subn(b"", data) if _MONITORS_PREFIX.match(data) else (data, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AssumptionWarning)
        table = _table(data, options)
    if table is None:
        return None
    if path is not None and not prefixes and _suits_read_log(table, options):
        return None
    if guessed := [role for role, place in table.places.items() if table.headings[place].is_guess]:
        choices = ", ".join(argument(role, table.places[role]) for role in guessed if options.get(role) is None)
        if choices:
            warn(f"the table has no header, and was read as with {choices}, counted from 0")
    columns = _complete_rows(table)
    for role in columns.keys() - {"time", *_PINS}:
        columns[role] = columns[role] * _scale(table, role, columns[role], options)
    if options.get("positive") == "discharge" and "current" in columns:
        columns["current"] = -columns["current"]
    if not cells.is_clock(table.body[table.places["time"]]):
        columns["time"] = _seconds(table, columns, options.get("time_unit"))
    frame = pd.DataFrame(columns)
    return frame if path is None else label(frame, path, table)


def _table(data: bytes, options: Mapping[str, Any]) -> Table | None:
    def is_header(headings: list[Heading]) -> bool:
        roles = _roles(headings, options)
        return "time" in roles and bool(roles.keys() - {"time", *_PINS})

    form = options.get("decimal"), options.get("sheet")
    try:
        source = read_source(data, is_header, *form)
    except ValueError:
        if data.startswith(b"PK"):
            raise
        data = _without_messages(data)
        source = read_source(data, is_header, *form)
    if source is None:
        return None
    roles = _roles(source.headings, options)
    if source.headings[0].is_guess and "chg" not in roles:
        # With no header, a column of only 0 and 1 is the pin, and no current.
        pins = [place for place in range(len(source.headings)) if set(source.body[place].dropna()) == {0, 1}]
        if len(pins) == 1:
            roles = {role: place for role, place in roles.items() if place != pins[0]} | {"chg": pins[0]}
    if "chg" not in roles and (place := _status_in_words(source)) is not None:
        roles["chg"] = place
    return Table(data, roles, {role: role for role in roles}, *form)


def _status_in_words(source: Source) -> int | None:
    """The place of the one column that says "charging", whatever its heading."""
    places = [
        place
        for place in range(len(source.headings))
        if source.body[place].dtype.kind not in "fib"
        and (source.body[place].astype(str).str.strip().str.lower() == "charging").any()
    ]
    return places[0] if len(places) == 1 else None


def _without_messages(data: bytes) -> bytes:
    """Blanks the lines of text between the rows, such as what a device prints when it boots."""
    lines = list(text_lines(data))
    is_row = [re.match(r'\s*"?\d', line) is not None for line in lines]
    first = is_row.index(True) if any(is_row) else len(lines)
    return "".join(line if is_row[k] or k < first else "\n" for k, line in enumerate(lines)).encode()


def _roles(headings: list[Heading], options: Mapping[str, Any]) -> dict[str, Column]:
    """The column of each measurement. What the user says wins, then an output's own name, then the usual names."""
    roles: dict[str, Column] = {role: options[role] for role in _OTHER_NAMES if options.get(role) is not None}
    texts = [heading.text.lower() for heading in headings]
    chosen = {texts.index(str(column).lower()) if str(column).lower() in texts else column for column in roles.values()}
    names = {place: "".join(heading.words) for place, heading in enumerate(headings) if place not in chosen}

    def take(role: str, places: list[int]) -> None:
        places = [place for place in places if place in names and _has_its_unit(headings[place], role)]
        if places and role not in roles:
            if len(places) > 1 and role in ("voltage", "current"):
                listed = ", ".join(repr(headings[place].text) for place in places)
                raise ValueError(f"several columns could be the {role}: {listed}; pass {argument(role)} to pick one")
            roles[role] = places[0]
            del names[places[0]]

    def named(pattern: str) -> list[int]:
        return [place for place, name in names.items() if re.fullmatch(pattern, name)]

    for output in (*_OUTPUTS, "chg"):
        take(output, named(output.replace("_", "")))
    for role in ("v_in", "i_source", *_PINS):
        take(role, named(_OTHER_NAMES[role]))
    for role in ("time", "voltage", "current"):
        left = [heading if place in names else Heading("", (), None, 1.0) for place, heading in enumerate(headings)]
        usual = candidates(left, role)
        take(role, usual if len(usual) == 1 else named(_OTHER_NAMES[role]) or usual)
    return roles


def _unit(role: str) -> str:
    return {"time": "s", "voltage": "V", "current": "A"}.get(role) or OUTPUTS[role].unit


def _has_its_unit(heading: Heading, role: str) -> bool:
    return heading.unit in (None, _unit(role))


def _suits_read_log(table: Table, options: Mapping[str, Any]) -> bool:
    """Whether it has the battery's voltage and current, by headings that `read_log` knows, on a clock that runs on."""
    for role in ("time", "voltage", "current"):
        if role not in table.places or table.find(role, options.get(role)) != table.places[role]:
            return False
    volts, amps = (cells.numbers(table.body[table.places[role]], table.decimal) for role in ("voltage", "current"))
    if options.get("voltage_scale") is not None:
        return False
    volts = volts / 1000 if np.nanmedian(volts) > 500 else volts
    if is_a_usb_meters(np.nan_to_num(volts), np.nan_to_num(amps)):
        return False
    time = _as_written(table, "time")
    # A cycler's time may step back for a row. After a reboot it stays back.
    return not (time[2:] < np.minimum(time[:-2] - 1, 0.9 * time[:-2]))[time[1:-1] < time[:-2]].any()


def _as_written(table: Table, role: str) -> Floats:
    """NaN where a cell cannot be read."""
    column = table.body[table.places[role]]
    if role == "time" and cells.is_clock(column):
        # A line of text is left out here, so that it does not cast doubt on the form of the dates.
        has_time = column.astype(str).str.contains(r"\d:\d", na=False).to_numpy()
        seconds = np.full(len(column), np.nan)
        seconds[has_time] = cells.clock_seconds(column[has_time])
        return seconds
    numbers = cells.numbers(column, table.decimal)
    if role not in _PINS:
        return numbers
    levels = column.astype(str).str.strip().str.lower().str.replace("_", " ").map(_PIN_LEVELS)
    return np.where(np.isnan(numbers), levels.to_numpy(dtype=float), numbers)


def _complete_rows(table: Table) -> dict[str, Floats]:
    """A device misses a reading now and then, and cuts a line short when it reboots. Those rows leave the table."""
    columns = {role: _as_written(table, role) for role in table.places}
    for role, values in columns.items():
        if np.mean(~np.isfinite(values)) > _MOST_BAD_ROWS:
            table.complete(table.places[role], values, "on or off" if role in _PINS else "a number")
    is_whole = np.isfinite(list(columns.values())).all(axis=0)
    if not is_whole.all():
        count, line = int((~is_whole).sum()), table.line(int(is_whole.argmin()))
        which = f"line {line}" if count == 1 else f"{count} lines, from line {line} on,"
        warn(f"{which} lacked a value and had to be left out")
        table.body = table.body.take(np.flatnonzero(is_whole))
    return {role: values[is_whole] for role, values in columns.items()}


def _scale(table: Table, role: str, values: Floats, options: Mapping[str, Any]) -> float:
    """What turns a column into SI."""
    if role == "voltage" and options.get("voltage_scale") is not None:
        scale = quantity("voltage_scale", options["voltage_scale"], "V")
        if not 0 < scale < np.inf:
            raise ValueError(f"voltage_scale = {options['voltage_scale']!r} is not allowed: it must be above 0")
        return scale
    unit = _unit(role)
    option = {"V": "voltage_unit", "A": "current_unit"}.get(unit, "")
    stated = table.scale(table.places[role], unit, option, options.get(option))
    if stated is not None or unit == "degC":
        return stated or 1.0
    if unit == "A":
        return log_units.charger_amps_scale(values)
    # A pin's voltage may be near 0, so its highest value shows the unit.
    return 1e-3 if np.quantile(values, 0.95) > 50 else 1.0


def _seconds(table: Table, columns: Mapping[str, Floats], unit: str | None) -> Floats:
    """The unit is found on the longest stretch without a restart, and holds for the whole log."""
    written = columns["time"]
    rows = max(np.split(np.arange(len(written)), 1 + np.flatnonzero(np.diff(written) < 0)), key=len)
    if np.ptp(written[rows]) == 0:
        raise ValueError(f"the time in {table.headings[table.places['time']].text!r} does not rise")
    stretch = copy.copy(table)
    stretch.body = table.body.take(rows)
    if cells.is_unix_time(written[-1:]) and unit is None:
        seconds = written * unix_scale(written[-1:])
        # An uptime in microseconds gets as large as a date, but its rows would then be hours apart.
        if np.median(np.diff(seconds[rows])) < TIME_UNITS["h"]:
            return seconds
        if scale := _unit_of_a_charge(columns):
            return written * scale
    if unit is None and _is_a_spreadsheets_date(written):
        return np.asarray((written - written[0]) * TIME_UNITS["days"])
    seconds = read_seconds(stretch, unit, lambda _: _unit_of_a_charge(columns))
    return np.asarray(written * np.ptp(seconds) / np.ptp(written[rows]))


def _is_a_spreadsheets_date(time: Floats) -> bool:
    """Days since 1900, in this century, with rows less than an hour apart."""
    return bool(
        36_526 < time.min() <= time.max() < 73_050 and 0 < np.median(np.diff(time)) < 1 / 24 and np.ptp(time) < 100
    )


def _unit_of_a_charge(columns: Mapping[str, Floats]) -> float | None:
    """For a time with no unit: the one in which the log's charge takes as long as charges do. None for seconds."""
    signal = next(values for role, values in columns.items() if role not in ("time", *_PINS))
    steps = np.maximum(np.diff(columns["time"], prepend=columns["time"][0]), 0.0)
    if "voltage" in columns and "current" not in columns:
        voltage = columns["voltage"]
        top = int(np.argmax(voltage >= np.quantile(voltage, 0.98) - 0.02))
        span = steps[int(voltage[: top + 1].argmin()) : top + 1].sum()
    else:
        signal = np.abs(columns.get("current", columns.get("i_source", signal)))
        span = steps[signal > 0.05 * signal.max()].sum()
    units = [
        unit
        for unit in ("s", "ms", "min", "h", "us")
        if _HOURS_OF_A_RISE[0] < span * TIME_UNITS[unit] / 3600 < _HOURS_OF_A_RISE[1]
    ]
    if not units or units[0] == "s":
        return None
    warn(
        f"the time has no unit, and no charge takes {span:.3g} s, so it was taken as {units[0]}; "
        f"pass {argument('time_unit')} to say"
    )
    return TIME_UNITS[units[0]]
