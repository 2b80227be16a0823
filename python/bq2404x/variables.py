"""The core's table of every input, output and parameter."""

from typing import NamedTuple

from . import _core

Quantity = float | str
"""A number in the field's unit, or text such as "1k2", "20mA" or "4h"."""


class Variable(NamedTuple):
    name: str
    reference: int
    role: str
    """One of input, tunable, fixed and output."""
    type: str
    """As in the FMU: Real, Integer or Boolean."""
    unit: str
    min: float
    max: float
    choices: list[str]
    default: float
    needs: str | None
    """The pin that a part must have for this to leave its default."""
    description: str

    def code(self, value: object) -> float:
        """`value`, parsed and checked, as the number that the core and the FMU use."""
        parsed = _core.value(self.name, value)
        return float(self.choices.index(parsed)) if self.choices else min(float(parsed), self.max)


VARIABLES = {row[0]: Variable(*row) for row in _core.variables()}
INPUTS = {name: row for name, row in VARIABLES.items() if row.role in ("input", "tunable")}
OUTPUTS = {name: row for name, row in VARIABLES.items() if row.role == "output"}
