"""The columns of a user's table, in SI units. `read_log` and `read_profile` share it."""

import re
import warnings
from collections.abc import Mapping

import numpy as np

from ..errors import AssumptionWarning
from ..presentation.advice import argument
from ..variables import Floats, Quantity, quantity
from . import cells
from .headings import UNITS, Heading, candidates, read_unit
from .source import read_source

Column = str | int | None
"""A heading, a place counted from 0, or None to go by the headings."""


class NoCurrentError(ValueError):
    """The table has every column that is needed, but for a current."""


def warn(message: str) -> None:
    warnings.warn(message, AssumptionWarning, stacklevel=4)


def _matches(headings: list[Heading], role: str, column: Column) -> list[int]:
    if column is None:
        return candidates(headings, role)
    if isinstance(column, int):
        return [column] if 0 <= column < len(headings) else []
    wanted = " ".join(str(column).lower().split())
    by_text = [k for k, heading in enumerate(headings) if wanted == heading.text.lower()]
    by_name = [k for k, heading in enumerate(headings) if wanted in (" ".join(heading.words), "".join(heading.words))]
    return by_text or by_name or (candidates(headings, wanted) if wanted in UNITS else [])


class Table:
    def __init__(
        self,
        data: bytes,
        columns: Mapping[str, Column],
        options: Mapping[str, str],
        decimal: str | None,
        sheet: str | None,
    ) -> None:
        """Finds a column for each role in `columns`. `options` names the argument that would pick each."""
        seen: list[list[Heading]] = []

        def is_header(headings: list[Heading]) -> bool:
            seen.append(headings)
            return all(_matches(headings, role, column) for role, column in columns.items())

        source = read_source(data, is_header, decimal, sheet)
        if source is None:
            raise _no_header(seen, columns, options)
        self.headings, self.body, self.decimal, preamble = source
        self.sample_interval = _sample_interval(preamble)
        self.chosen = {role for role, column in columns.items() if column is not None}
        self.places = {}
        for role, column in columns.items():
            found = _matches(self.headings, role, column)
            if len(found) > 1:
                names = ", ".join(repr(self.headings[place].text) for place in found)
                raise ValueError(
                    f"several columns could be the {role}: {names}; pass {argument(options[role])} to pick one"
                )
            self.places[role] = found[0]
        guessed = [
            role for role, place in self.places.items() if self.headings[place].is_guess and role not in self.chosen
        ]
        if guessed:
            choices = ", ".join(argument(options[role], self.places[role]) for role in guessed)
            warn(f"the table has no header, and was read as with {choices}, counted from 0")
        if len(set(self.places.values())) < len(self.places):
            raise ValueError(f"one column cannot serve twice; pass {', '.join(map(argument, options.values()))}")
        self._drop_other_rows()

    def _drop_other_rows(self) -> None:
        """Repeated headers, notes after the table, and a last line that was cut off."""
        body = self.body
        for place in self.places.values():
            if body[place].isna().all():
                raise ValueError(f"the column {self.headings[place].text!r} is empty")
        if any(body[place].dtype.kind not in "fi" for place in self.places.values()):
            has_digit = [body[place].astype(str).str.match(r"\W*\d", na=False) for place in self.places.values()]
            body = body[np.logical_or.reduce(has_digit)]
        if len(body) > 2:
            last, before = (body.iloc[row].last_valid_index() for row in (-1, -2))
            if last != before and int(str(last)) <= max(self.places.values()):
                warn(f"line {body.index[-1]} is cut short, and was left out")
                body = body.iloc[:-1]
        if body.empty:
            raise ValueError("the table has no rows")
        self.body = body

    def find(self, role: str, column: Column = None) -> int | None:
        found = _matches(self.headings, role, column)
        return found[0] if len(found) == 1 else None

    def shunt_amps(self, shunt: Quantity, option: str, unit: str | None) -> Floats:
        """The current through a shunt, from the volts across it."""
        ohms, place = quantity("shunt", shunt, "Ohm"), self.places["shunt"]
        if not 0 < ohms < np.inf:
            raise ValueError(f"shunt = {shunt!r} is not allowed: it must be a resistance above 0 Ω")
        scale = self.scale(place, "V", option, unit)
        if scale is None:
            warn(f"the shunt's voltage has no unit, and was taken as volts; pass {argument(option)} to say")
        return self.numbers(place) * (scale or 1.0) / ohms

    def may_have_time(self) -> bool:
        return bool(_matches(self.headings, "time", None))

    def line(self, row: int) -> int:
        return int(self.body.index[row])

    def numbers(self, place: int) -> Floats:
        """A column as written. Every cell must be a number."""
        return self.complete(place, cells.numbers(self.body[place], self.decimal), "a number")

    def complete(self, place: int, values: Floats, kind: str) -> Floats:
        is_bad = ~np.isfinite(values)
        if is_bad.any():
            row = int(is_bad.argmax())
            cell = self.body[place].iloc[row]
            found = "empty" if cell != cell else f"{str(cell)[:40]!r}, which is not {kind}"
            raise ValueError(f"line {self.line(row)}: {self.headings[place].text} is {found}")
        return values

    def scale(self, place: int, unit: str | None, option: str, given: str | None) -> float | None:
        """What turns a column into SI, by the user's word or the file's; None where neither says."""
        if given is not None:
            stated = read_unit(given)
            if stated is None or unit not in (None, stated[0]):
                raise ValueError(f"{option} = {given!r} is not allowed: it must be {unit or 'a unit'}, with any prefix")
            return stated[1]
        heading = self.headings[place]
        if heading.unit is not None and unit not in (None, heading.unit):
            raise ValueError(f"the column {heading.text!r} is in {heading.unit}, not in {unit}")
        # The one format that states a sample interval is in SI throughout.
        return heading.scale if heading.unit or self.sample_interval is not None else None


def _sample_interval(preamble: str) -> float | None:
    match = re.search(r"sample interval\W+(\d[\d.,]*(?:e[-+]?\d+)?)", preamble, re.IGNORECASE)
    return float(match[1].rstrip(",").replace(",", ".")) if match else None


def _no_header(seen: list[list[Heading]], columns: Mapping[str, Column], options: Mapping[str, str]) -> ValueError:
    if not seen:
        return ValueError("it holds no table: no line of headings is followed by rows of numbers")

    def missing(headings: list[Heading]) -> list[str]:
        return [role for role, column in columns.items() if not _matches(headings, role, column)]

    headings = min(seen, key=lambda headings: len(missing(headings)))
    lacks = " or ".join(role if columns[role] is None else repr(columns[role]) for role in missing(headings))
    names = ", ".join(heading.text for heading in headings[:30])
    arguments = ", ".join(argument(options[role]) for role in missing(headings))
    if headings[0].is_guess:
        return ValueError(
            f"the table has {len(headings)} columns and no header, and no column is clearly {lacks}. "
            f"Pass {arguments} with a place from 0"
        )
    advice = "a place from 0"
    if "current" in missing(headings) and len(candidates(headings, "voltage")) == 1 and "voltage" not in columns:
        advice = f"{argument('shunt')} for volts across a shunt"
    lacks_only_a_current = missing(headings) == ["current"] and columns["current"] is None
    error = NoCurrentError if lacks_only_a_current else ValueError
    return error(f"no column is {lacks}; the columns are {names}. Pass {arguments} with a heading, or {advice}")
