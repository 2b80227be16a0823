"""Standard resistors for wanted currents."""

import math
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from . import _core, parts
from ._display import engineering, html_table, text_table
from .design import Design
from .errors import check_names
from .studies.factors import factors
from .variables import Quantity

_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
SERIES = {
    "E24": tuple(10 * value for value in _E24),
    "E96": tuple(round(100 * 10 ** (k / 96)) for k in range(96)),
}
R_PRETERM_RANGE = (1e3, 10e3)
_LEAST_CURRENT = 0.01


def r_iset_range(part: str) -> tuple[float, float]:
    """The datasheet's recommended range."""
    return 540.0 / parts.part(part).rated_current, 10.8e3


def standard_values(series: str, lowest: float, highest: float) -> list[float]:
    values = (float(value * 10**decade) for decade in range(3) for value in SERIES[series])
    return [value for value in values if lowest <= value <= highest]


class Limits(NamedTuple):
    min: float
    typ: float
    max: float


@dataclass(frozen=True)
class Sizing:
    """Resistors, and the currents that they give over the chip's limits and their own tolerance."""

    part: str
    r_iset: float
    r_preterm: float | None
    """None where the pin is left open, or the part has none."""
    i_charge: Limits
    i_term: Limits
    i_precharge: Limits
    series: str
    tolerance: float
    notes: tuple[str, ...]

    def design(self, **fields: Any) -> Design:
        """A design with these resistors."""
        return Design(self.part, r_iset=self.r_iset, r_preterm=self.r_preterm, **fields)

    def to_dict(self) -> dict[str, Any]:
        return {name: value._asdict() if isinstance(value, Limits) else value for name, value in asdict(self).items()}

    def _rows(self) -> list[tuple[str, ...]]:
        resistors = {"r_iset": self.r_iset, "r_preterm": self.r_preterm or math.inf}
        currents = {"i_charge": self.i_charge, "i_term": self.i_term, "i_precharge": self.i_precharge}
        return [
            (f"{self.part}, {self.series} at {self.tolerance * 100:g} %", "min", "typ", "max"),
            *((name, "", engineering(value, "Ohm"), "") for name, value in resistors.items()),
            *((name, *(engineering(value, "A", 3) for value in limits)) for name, limits in currents.items()),
        ]

    def __str__(self) -> str:
        return "\n".join([text_table(self._rows()), *self.notes])

    def _repr_html_(self) -> str:
        header, *rows = self._rows()
        return html_table(header, rows + [(note, "", "", "") for note in self.notes])


def size(
    part: str,
    i_charge: Quantity,
    i_term: Quantity | None = None,
    series: str = "E96",
    tolerance: Quantity = 0.01,
) -> Sizing:
    """The "E24" or "E96" resistors whose typical currents are nearest to those wanted.

    Without `i_term`, PRE-TERM is left open, which terminates at a tenth. `tolerance` is the resistors'.
    """
    datasheet, series = parts.part(part), str(series).strip().upper()
    check_names("series", [series], SERIES)
    spread = _core.quantity("tolerance", tolerance, "1")
    if not 0 <= spread <= 0.2:
        raise ValueError(f"tolerance = {tolerance!r} is not allowed: it must be from 0 to 20 %")
    wanted = _core.quantity("i_charge", i_charge, "A")
    if not _LEAST_CURRENT <= wanted <= datasheet.rated_current:
        raise ValueError(
            f"i_charge = {i_charge!r} is not allowed: the {datasheet.name} charges at "
            f"{engineering(_LEAST_CURRENT, 'A')} to {engineering(datasheet.rated_current, 'A')}"
        )
    lowest, highest = r_iset_range(part)
    design = _nearest(Design(part), "r_iset", standard_values(series, lowest, 60e3), 0, wanted)
    notes = []
    if design.r_iset > highest:
        notes.append(f"r_iset is above the recommended {engineering(highest, 'Ohm')}: such small currents are loose.")
    if i_term is not None:
        share = _core.quantity("i_term", i_term, "A") / wanted
        has_pin = "PRE-TERM pin" in datasheet.features
        least, most = (0.05, 0.5) if has_pin else (0.09, 0.11)
        if not least * (1 - 1e-9) <= share <= most * (1 + 1e-9):
            allowed = "terminates at 5 to 50 %" if has_pin else "has no PRE-TERM pin, and always ends at 10 %"
            raise ValueError(
                f"i_term = {i_term!r} is {share * 100:.3g} % of i_charge, but the {datasheet.name} {allowed}"
            )
        if has_pin:
            design = _nearest(design, "r_preterm", standard_values(series, *R_PRETERM_RANGE), 2, share * wanted)

    varying = factors(design, None, {"resistors": spread})
    # A larger ISET resistor is the only thing here that lowers a current.
    signs = {"current gain": 1, "PRE-TERM pin": 1, "r_preterm": 1, "r_iset": -1}
    corners = [
        {k: v for name, sign in signs.items() if name in varying for k, v in varying[name].values(side * sign).items()}
        for side in (-1, 0, 1)
    ]
    fast, precharge, term = (
        Limits(*values) for values in zip(*(design._native.replace(c).currents() for c in corners), strict=True)
    )
    r_preterm = None if math.isinf(design.r_preterm) else design.r_preterm
    return Sizing(design.part, design.r_iset, r_preterm, fast, term, precharge, series, spread, tuple(notes))


def _nearest(design: Design, field: str, values: list[float], current: int, wanted: float) -> Design:
    def miss(value: float) -> float:
        return abs(design._native.replace({field: value}).currents()[current] - wanted)

    return design.replace(**{field: min(values, key=miss)})
