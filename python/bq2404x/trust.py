"""How far a cell's figures can be trusted."""

from __future__ import annotations

from typing import Any, NamedTuple

Range = tuple[float, float]


class Coverage(NamedTuple):
    """What the logs of a fit hold."""

    soc: Range
    """The lowest and highest state of charge."""
    c_rate: Range
    """The lowest and highest rate of their charges at constant current; both are 0 if they have none."""
    v_highest: float
    """In V."""


class Trust(NamedTuple):
    """How far a real cell may be from this one. Each range is a lowest and a highest factor."""

    capacity: Range
    """Studies draw the capacity from this range."""
    resistance: Range
    """Studies draw the resistance from this range."""
    charge_time: Range
    """The real time of a charge from empty, over the predicted one."""
    top_up_time: Range
    """The same for a charge from a quarter or more."""
    coverage: Coverage | None = None
    """None for a preset."""
    any_chemistry: bool = False
    """It stands for other chemistries too, so studies also draw the state of charge that a rest voltage means."""
    is_rating_assumed: bool = True
    """The cell's `c_rate_max` is a usual figure, and nobody has stated it."""

    @staticmethod
    def from_dict(data: dict[str, Any]) -> Trust:
        """The inverse of `to_dict`.

        Args:
            data: What that returned.
        """

        def tuples(fields: dict[str, Any]) -> dict[str, Any]:
            return {name: tuple(value) if isinstance(value, list) else value for name, value in fields.items()}

        fields = tuples(data)
        fields["coverage"] = Coverage(**tuples(data["coverage"])) if data.get("coverage") else None
        return Trust(**fields)

    def to_dict(self) -> dict[str, Any]:
        """The same as plain data, as a cell file holds it."""
        ranges = {name: value for name, value in self._asdict().items() if name != "coverage"}
        return ranges if self.coverage is None else ranges | {"coverage": self.coverage._asdict()}

    def note(self, is_top_up: bool) -> str:
        """One sentence for a run's summary.

        Args:
            is_top_up: Whether the charge starts from a quarter or more.
        """
        spread = _spread(self.top_up_time if is_top_up else self.charge_time)
        if self.coverage is None:
            return f"The cell is a preset, so times are rough: a real cell may take {spread}."
        return f"The cell is fitted to logs: the real one may take {spread}."

    def __str__(self) -> str:
        times = (
            f"A real charge from empty may take {_spread(self.charge_time)}, and a top-up {_spread(self.top_up_time)}."
        )
        if self.coverage is None:
            return f"This is a preset, so its times are rough. {times}"
        (low, high), (slowest, fastest), _ = self.coverage
        rates = f"{fastest:.2g}C" if fastest < 1.2 * slowest else f"{slowest:.2g}C to {fastest:.2g}C"
        charges = f"charging at {rates}" if fastest else "no charging"
        return f"The logs cover {100 * low:.0f} to {100 * high:.0f} % of the charge, and {charges}. {times}"


def _spread(factors: Range) -> str:
    return f"from {100 * (1 - factors[0]):.0f} % less to {100 * (factors[1] - 1):.0f} % more time"
