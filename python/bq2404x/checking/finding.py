"""What a check reports."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any

from .._display import html_table
from ..design import Design
from ..scenario import Scenario

SEVERITIES = ("error", "warning", "note")


@dataclass(frozen=True)
class Fix:
    """A change to the design's fields, to the scenario's inputs, or to both."""

    text: str
    design: dict[str, Any] = field(default_factory=dict)
    scenario: dict[str, Any] = field(default_factory=dict)

    def apply(self, design: Design, scenario: Scenario | None = None) -> tuple[Design, Scenario | None]:
        """The design and the scenario with the change made, ready for `bq.check` again."""
        if self.scenario:
            scenario = (scenario or default_scenario()).replace(**self.scenario)
        return design.replace(**self.design), scenario


@dataclass(frozen=True)
class Finding:
    code: str
    severity: str
    """An error where the cell is endangered or a typical part never finishes; otherwise a warning or a note."""
    message: str
    fix: Fix | None = field(default=None, hash=False)
    """The first change that the message names. The model has been run with it."""

    def __str__(self) -> str:
        return f"{self.severity} [{self.code}]: {self.message}"


class Findings(list[Finding]):
    """Findings, the gravest first."""

    def __init__(self, findings: Iterable[Finding] = ()) -> None:
        super().__init__(sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity)))

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self if finding.severity == "error"]

    @property
    def warnings(self) -> list[Finding]:
        return [finding for finding in self if finding.severity == "warning"]

    def __str__(self) -> str:
        counts = f"{len(self.errors)} error{'s' * (len(self.errors) != 1)}, "
        counts += f"{len(self.warnings)} warning{'s' * (len(self.warnings) != 1)}"
        return "\n\n".join([*(fill(str(finding), 100, subsequent_indent="    ") for finding in self), counts])

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return html_table(["severity", "code", "message"], [(f.severity, f.code, f.message) for f in self])


def default_scenario() -> Scenario:
    return Scenario("24h", soc=0.0)
