"""The five parts and their datasheets' figures."""

from collections.abc import Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

from . import _core
from .variables import VARIABLES

PARTS = tuple(VARIABLES["part"].choices)


class Figure(NamedTuple):
    """A datasheet's figure. A limit that it does not state is None."""

    min: float | None
    typ: float
    max: float | None
    note: str
    """Where the figure is from, if not simply from this part's table."""

    @property
    def bounds(self) -> tuple[float, float]:
        """The limits, with the typical value in place of a missing one."""
        return self.typ if self.min is None else self.min, self.typ if self.max is None else self.max


class Part(NamedTuple):
    name: str
    rated_current: float
    features: tuple[str, ...]
    figures: Mapping[str, Figure]


def part(name: str) -> Part:
    """A part by its name, in any letter case, with or without its ordering suffix."""
    if not isinstance(name, str):
        raise TypeError(f"part = {name!r} is not allowed: it must be one of {', '.join(PARTS)}")
    return _part(name)


@lru_cache(maxsize=32)
def _part(name: str) -> Part:
    canonical, rated_current, features, figures = _core.part(name)
    order = [key.removeprefix("chip.") for key in VARIABLES if key.startswith("chip.")]
    table = {key: Figure(*figures[key]) for key in order if key in figures}
    return Part(canonical, rated_current, tuple(features), MappingProxyType(table))
