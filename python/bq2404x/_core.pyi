"""The Rust core. Private: use the classes of `bq2404x`, which check and name things."""

from collections.abc import Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

_Floats = NDArray[np.float64]
_Events = tuple[list[tuple[float, str, str]], list[str]]

VERSION: str
OPEN: float
NOT_GIVEN: float
MAX_TIME: float
V_CELL_RUINED: float
BATCH_COLUMNS: list[str]
OUTCOMES: list[str]
PRESETS: list[str]

def set_error_classes(classes: dict[str, type[Exception]]) -> None:
    """Says which class each kind of the core's errors raises."""

def value(name: str, object: object, without_suffix: str = "") -> Any:
    """A variable's value, parsed and checked: a float, a bool or a choice's name.

    An error leaves `without_suffix` off the variable's name.
    """

def quantity(name: str, object: object, unit: str) -> float:
    """A number, or text in engineering notation, in `unit`. Errors name `name`."""

def unknown_name(what: str, name: str, known: Sequence[str]) -> str:
    """The message for a wrong name, with the nearest right one."""

def variables() -> list[tuple[Any, ...]]:
    """The rows of `bq2404x.variables.Variable`. An optional variable's default is None."""

def exchange_variables() -> list[tuple[Any, ...]]:
    """Those of the parameters that only the model-exchange FMU has."""

def part(name: str) -> dict[str, Any]:
    """A part's record. Its tables are lists of pairs."""

def fmu_library() -> tuple[list[str], bytes]:
    """This platform's FMU binary, and its folders in the archive."""

def thermistor_resistance(temperature: float, r_25: float = 1e4, beta: float | None = None) -> float:
    """Without `beta`, the curve has the shape of the 103AT's table."""

def lag_response(time: _Floats, current: _Floats, time_constant: float) -> _Floats:
    """`current` through a first-order lag."""

@final
class Cell:
    def __new__(cls, json: str) -> Self: ...
    @staticmethod
    def preset(name: str) -> Cell: ...
    def to_json(self) -> str: ...
    def ratings(self) -> tuple[str, float, float, float, str, float]:
        """Kind, capacity, v_max, c_rate_max, origin and self_discharge."""
    def scaled(self, capacity: float) -> Cell: ...
    def with_resistance(self, factor: float) -> Cell: ...
    def aged(self, capacity_loss: float, resistance_gain: float) -> Cell: ...
    def ocv(self, soc: float) -> float: ...
    def soc_at(self, voltage: float) -> float: ...
    def replay(self, time: _Floats, current: _Floats, soc: float, temperature: float) -> _Floats:
        """The voltage under a logged current."""

@final
class Design:
    """A cell, and the start value of every variable by its name in the FMU."""

    def __new__(cls, cell: Cell, values: dict[str, Any]) -> Self: ...
    def replace(self, values: dict[str, Any]) -> Design: ...
    def get(self, name: str) -> float | None: ...
    def ignores(self, name: str) -> str | None:
        """Why the variable can have no effect in this design, if it cannot."""
    def currents(self) -> tuple[float, float, float]:
        """The fast, pre-charge and termination currents."""
    def v_ts(self, temperature: float) -> float:
        """TS of an enabled chip, with its thermistor at `temperature`."""
    def fmu_resource(self) -> tuple[str, str]:
        """The GUID, and the text of `resources/design.json`."""

@final
class Waveform:
    def __new__(cls, name: str, times: _Floats, values: _Floats, is_ramp: bool, period: float | None) -> Self: ...

@final
class Recording:
    def columns_with(self, name: str) -> dict[str, _Floats]:
        """Works out the time or an output in every row, and the outputs that come with it at no cost."""
    def events(self) -> _Events: ...
    def next_state(self, after: float, states: list[str]) -> float | None:
        """When one of `states` is first entered after that time. It spares reading an oscillation's many events."""
    def summary(self) -> dict[str, Any]: ...

def simulate(
    design: Design,
    values: dict[str, Any],
    waveforms: list[Waveform],
    duration: float,
    dt: float,
    step_budget: int | None = None,
    is_first_charge: bool = False,
) -> Recording:
    """The run ends early after `step_budget` steps, and if it `is_first_charge` at its first termination or fault."""

def envelope(design: Design, waveforms: list[Waveform], duration: float, names: list[str], slots: int) -> _Floats:
    """For each slot of time and each output: its least, mean and most, and how far it swung to and fro."""

def meter(
    design: Design, names: list[str], values: _Floats, times: _Floats, from_a_refresh: bool, follows_waves: bool
) -> _Floats:
    """For each of `times`, a row: when it was read, the codes of what the board does, and every output."""

@final
class Curves:
    """Each is a coordinate, its rising knots, a value at each knot, and whether those values are logarithms."""

    def __new__(cls, curves: Sequence[tuple[int, Sequence[float], Sequence[float], bool]]) -> Curves: ...
    def at(self, points: _Floats) -> _Floats:
        """For each point, a row with the value of each curve."""

def least_within_edges(
    curvature: _Floats, gradient: _Floats, point: _Floats, edges: _Floats, moving: list[int]
) -> _Floats:
    """The step to the least of a quadratic. One of the `moving` coordinates that would pass ±its edge stops there."""

def batch(
    design: Design,
    waveforms: list[Waveform],
    duration: float,
    names: list[str],
    values: _Floats,
    threads: int,
    step_budget: int | None,
) -> tuple[_Floats, list[tuple[int, list[str]]]]:
    """One run for each row of `values`: `BATCH_COLUMNS` and the time in each limit, and the warnings."""

class Twin:
    def __new__(cls, source: Design | Twin | bytes, record: bool = False) -> Self: ...
    def set(self, **inputs: float | str | bool | None) -> None:
        """Set inputs from now on. The outputs answer in the next step, which may be `step(0)`."""
    def step(self, dt: float | str) -> None:
        """Advance by `dt`, in seconds or as text such as "30ms". The size never changes the answer."""
    def __getitem__(self, name: str) -> Any:
        """An output, or an input as last set."""
    @property
    def time(self) -> float:
        """Seconds since the start."""
    def _step_to_change(self, dt: float, signals: list[str]) -> None: ...
    def _events(self) -> _Events | None: ...
    def _summary(self) -> dict[str, Any]: ...
    def _to_bytes(self) -> bytes: ...
