"""What a diagnosis returns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any

from ..cell import Cell
from ..comparing.outputs import PINS, unit_of
from ..design import Design
from ..presentation.display import engineering, html_table
from ..scenario import Scenario
from .wording import PLACES

_MOST_IN_FULL = 6
LIKELY = 0.02
"""A cause that is less probable than this is printed by its title alone."""
_UNIT_SPACE = re.compile(r"(?<=\d) (?=[%°]|[kMmµ]?[ΩAVK]h?\b)")


@dataclass(frozen=True, eq=False)
class Cause:
    """A change under which the twin gives the readings. `bq.simulate(cause.design, cause.scenario)` ends on them."""

    changes: dict[str, Any]
    """The value of each field or input that differs. It is empty where the board works as designed."""
    title: str
    """What is wrong, in a sentence."""
    message: str
    """The title, what the chip then does, and how to confirm it."""
    design: Design = field(repr=False)
    """With the changes. Its `chip` and its cell's resistance differ, within their limits, only if they must."""
    scenario: Scenario = field(repr=False)
    """With the changes, and with a state of charge, a duration and a source that suit the readings."""
    probability: float
    """A rough share among the causes listed. It rests on a judgement of how common each fault is."""
    state: str
    """The chip's, at the end of the scenario."""
    is_hidden: bool = False
    """The fault is possible, but does not show yet: a board without it would read the same everywhere."""

    def __str__(self) -> str:
        return self.message

    def to_dict(self) -> dict[str, Any]:
        """As `bq2404x diagnose --json` prints it."""
        changes = {name: _plain(value) for name, value in self.changes.items()}
        fields = ("title", "message", "probability", "state", "is_hidden")
        return {"changes": changes} | {name: getattr(self, name) for name in fields}


@dataclass(frozen=True)
class NextMeasurement:
    """The measurement that best tells the causes apart."""

    name: str
    """The output to measure, such as "v_in"."""
    expected: list[tuple[float, float] | None]
    """For each cause in turn, the lowest and highest reading to expect. A pin's are 0 for off and 1 for on. None where
    the datasheets do not say."""
    message: str

    def __str__(self) -> str:
        return self.message


class Causes(list[Cause]):
    """The causes that fit the readings, the likeliest first."""

    next_measurement: NextMeasurement | None = None
    """None if one cause is beyond doubt, or if no measurement of an output would tell the likely ones apart."""
    verdict: str = ""
    """Whether the readings settle it, in a sentence or two."""
    notes: list[str]
    """What the answer rests on."""

    def __init__(self, causes: Iterable[Cause] = ()) -> None:
        super().__init__(causes)
        self.notes = []

    @property
    def likely(self) -> list[Cause]:
        """The first causes, which are printed in full."""
        return self[:1] + [cause for cause in self[1:_MOST_IN_FULL] if cause.probability >= LIKELY]

    def to_dict(self) -> dict[str, Any]:
        """As `bq2404x diagnose --json` prints it."""
        measurement = self.next_measurement
        return {
            "verdict": self.verdict,
            "causes": [cause.to_dict() for cause in self],
            "next_measurement": None if measurement is None else dict(vars(measurement)),
            "notes": self.notes,
        }

    def _afterwords(self) -> list[str]:
        others = self[len(self.likely) :]
        paragraphs = []
        for is_hidden, heading in ((False, "Less likely"), (True, "Possible, but would not show at present")):
            if titles := [cause.title for cause in others if cause.is_hidden == is_hidden]:
                paragraphs.append("\n".join([f"{heading}:", *(f"- {title}" for title in titles)]))
        if self.next_measurement is not None:
            paragraphs.append(self.next_measurement.message)
        return [*paragraphs, *(f"Note: {note}" for note in self.notes)]

    def __str__(self) -> str:
        numbered = [f"{place}. {cause.message}" for place, cause in enumerate(self.likely, 1)]
        return "\n\n".join(map(_wrapped, [self.verdict, *numbered, *self._afterwords()]))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        numbered = [(place, cause.message) for place, cause in enumerate(self.likely, 1)]
        return html_table(["", self.verdict], [*numbered, *(("", text) for text in self._afterwords())])


def next_measurement(name: str, expected: list[tuple[float, float] | None], causes: Causes) -> NextMeasurement:
    """Its message has what the numbered causes would show, and a less likely one if those all show the same."""
    named = len(causes.likely)
    causes_of: dict[str, list[str]] = {}
    for place, extent in enumerate(expected[:named], 1):
        causes_of.setdefault(_extent_text(name, extent), []).append(str(place))
    parts = []
    for text, (*others, last) in causes_of.items():
        parts.append(f"{text} with causes {', '.join(others)} and {last}" if others else f"{text} with cause {last}")
    verb = "see" if name in PINS else "measure"
    message = f"Next, {verb} {PLACES[name]} ({name}). Expect {'; '.join(parts)}."
    # The likeliest of those that reach furthest.
    other = max(range(len(expected)), key=lambda place: _reach(expected[place], expected[0]))
    if other >= named:
        title = causes[other].title
        message += f" It can show a less likely cause, which gives {_extent_text(name, expected[other])}: {title}"
    return NextMeasurement(name, expected, message)


def _reach(extent: tuple[float, float] | None, first: tuple[float, float] | None) -> int:
    """2 if its middle lies outside of the first cause's range, 1 if only an end does, and otherwise 0."""
    if extent is None or first is None:
        return 0
    if not first[0] <= sum(extent) / 2 <= first[1]:
        return 2
    return int(extent[0] < first[0] or extent[1] > first[1])


def _extent_text(name: str, extent: tuple[float, float] | None) -> str:
    if extent is None:
        return "any value"
    if name in PINS:
        states = {"on" if level > 0.5 else "off" for level in extent}
        return states.pop() if len(states) == 1 else "either"
    unit = unit_of(name)
    # No finer than a meter shows it.
    places = {"V": 2, "A": 4, "degC": 0}[unit]
    low, high = (engineering(round(value, places) + 0.0, unit, 3) for value in extent)
    return low if low == high else f"{low} to {high}"


def _wrapped(text: str) -> str:
    """A number keeps its unit on its line."""
    lines = _UNIT_SPACE.sub("\0", text).splitlines()
    wrapped = (fill(line, 100, subsequent_indent=_indent(line), break_on_hyphens=False) for line in lines)
    return "\n".join(wrapped).replace("\0", " ")


def _indent(line: str) -> str:
    """An item of a list hangs under its first word."""
    marker = re.match(r"(\d+\.|-) ", line)
    return " " * len(marker[0]) if marker else ""


def _plain(value: object) -> object:
    """JSON has no infinity, and no cell."""
    if isinstance(value, Cell):
        return {"capacity": value.capacity, "resistance": value.resistance}
    return "open" if value == float("inf") else value
