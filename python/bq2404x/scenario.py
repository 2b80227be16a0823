"""What happens to the board."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from . import _core
from ._frozen import Frozen
from .errors import check_names
from .variables import INPUTS, VARIABLES, Quantity
from .waveform import Waveform, from_points


def start_values(soc: Quantity | None, v_cell: Quantity | None) -> dict[str, Any]:
    """The cell's first state as the core's variable. An error uses the name that the user did."""
    if soc is not None and v_cell is not None:
        raise ValueError(f"soc = {soc!r} and v_cell = {v_cell!r} both say where the cell starts; give one")
    name, value = ("soc", soc) if v_cell is None else ("v_cell", v_cell)
    key = f"{name}_start"
    try:
        return {key: VARIABLES[key].default if value is None else _core.value(key, value)}
    except (TypeError, ValueError) as error:
        raise type(error)(str(error).replace(key, name, 1)) from None


class Scenario(Frozen):
    """A duration, the cell's first state, and the inputs.

    The cell starts at rest at `soc` (0.05 unless given) or at the rest voltage `v_cell`. An input
    is a constant, a list of (time, value) steps, `bq.ramp`, `bq.pulse` or `bq.read_profile`.
    Before its first step an input has its default.
    """

    duration: float
    soc: float | None
    v_cell: float | None
    inputs: Mapping[str, Any]
    _constants: dict[str, Any]
    _waveforms: list[_core.Waveform]

    def __init__(
        self, duration: Quantity, soc: Quantity | None = None, v_cell: Quantity | None = None, **inputs: Any
    ) -> None:
        seconds = _core.quantity("duration", duration, "s")
        if not 0 < seconds <= _core.MAX_TIME:
            raise ValueError(
                f"duration = {duration!r} is not allowed: it must be above 0 s and at most {_core.MAX_TIME:g} s"
            )
        constants, waveforms = start_values(soc, v_cell), []
        for name, value in inputs.items():
            if name not in INPUTS:
                check_names("input", [name], [*INPUTS, "soc", "v_cell"])
            if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "shape", None) != ():
                value = from_points(name, value, is_ramp=False)
            if isinstance(value, Waveform):
                inputs[name], native = value._for(INPUTS[name])
                waveforms.append(native)
            else:
                inputs[name] = constants[name] = _core.value(name, value)
        self.__dict__.update(
            duration=seconds,
            soc=constants.get("soc_start"),
            v_cell=constants.get("v_cell_start"),
            inputs=MappingProxyType(inputs),
            _constants=constants,
            _waveforms=waveforms,
        )

    def replace(self, **changes: Any) -> Scenario:
        """A scenario with these fields or inputs changed."""
        fields = self._fields()
        if "soc" in changes or "v_cell" in changes:
            fields.pop("soc" if self.v_cell is None else "v_cell")
        return Scenario(**fields | changes)

    def waveforms(self) -> list[Waveform]:
        """The inputs that change."""
        return [value for value in self.inputs.values() if isinstance(value, Waveform)]

    def _fields(self) -> dict[str, Any]:
        start = {"soc": self.soc} if self.v_cell is None else {"v_cell": self.v_cell}
        return {"duration": self.duration, **start, **self.inputs}


def check_scenario(scenario: object) -> None:
    if not isinstance(scenario, Scenario):
        raise TypeError(f"scenario = {scenario!r:.60} is not allowed: it must be a bq.Scenario")
