"""Picks one plain example of a cause: a design and a scenario under which the twin ends on the readings."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ..comparing.outputs import MEASURABLE
from ..design import FIELDS, Design
from ..scenario import Scenario
from ..variables import INPUTS, Floats
from .faults import OF_THE_CELL
from .matching import Matcher
from .probe import Activity
from .unknown_board import FIRST_SIZE, OF_THE_CHIP, ROOM, SECOND_SIZE, SOON, SOURCE, START, THRESHOLDS, TIME, Runs
from .weighing import Evidence

_GOOD = 0.5
"""In meter errors. A plainer example is preferred if it is as close as this."""
_SURROUNDINGS = ("resistance_factor", "temp_ambient", "v_source")
_SETTLING_TIME = 1.0
"""In s. The readings must have stood for this long."""
_GLANCE, _NEARLY = 0.25, 2.0
"""Readings that were more meter errors off so many seconds earlier are too brief to be read at all."""
BEFORE_THE_TIMER = 9 * 3600.0
"""In s. No part's safety timer runs out sooner."""
_WAVE_TIME = 3.0
"""In s. A square wave is run for this much longer, so that a plot of the run shows it."""


class CauseExample(NamedTuple):
    design: Design
    scenario: Scenario
    changes: dict[str, Any]
    sizes: dict[str, float]
    """The value of each fault's `sized`."""
    activity: Activity
    outputs: dict[str, float]
    has_settled: bool
    """The readings have stood for long enough to be read."""
    is_endless: bool
    """A board with no fault charges now, and will still do so shortly before its timer runs out."""


def plain_example(evidence: Evidence, is_thorough: bool) -> CauseExample:
    """In the likeliest activity, with a typical chip in a room as given if that will do, and with round numbers.

    Unless it `is_thorough`, it may keep values of the chip that are not needed.
    """
    matcher = evidence.matcher
    run = _likeliest(evidence)
    if is_thorough:
        run = _plainest(matcher, run, can_hide=bool(evidence.is_hidden[evidence.is_met].any()))
    board, activity = matcher.board, run.activities[0]
    values = board.values(run.points[0])
    allowed = max(_GOOD, float(np.abs(matcher.misses(run)).max()))
    time = run.times[0]

    def shows(values: dict[str, float], time: float) -> Runs:
        return Runs(run.points, *board.snapshot(values, time))

    def is_met(values: dict[str, float], time: float) -> bool:
        return bool(np.abs(matcher.misses(shows(values, time), activity)).max() <= min(allowed + 0.1, 1.0))

    def without_needless(values: dict[str, float], names: list[str]) -> dict[str, float]:
        fewer = {name: value for name, value in values.items() if name not in names}
        if len(fewer) == len(values) or is_met(fewer, time):
            return fewer
        if is_thorough and len(names) > 1:
            values = without_needless(values, names[: len(names) // 2])
            values = without_needless(values, names[len(names) // 2 :])
        return values

    if activity.is_oscillating:
        time += _WAVE_TIME
    sized = [fault.sized for fault in board.faults if fault.sized]
    for names in ([name for name in values if name.startswith("chip.")], *([name] for name in _SURROUNDINGS)):
        values = without_needless(values, [name for name in names if name not in sized])
    for digits in (2, 3, 4):
        rounded = {name: _rounded(value, digits if name in sized else digits + 2) for name, value in values.items()}
        if "voltage_gain" in rounded:
            # Two digits would make 1 of a gain just above it.
            rounded["voltage_gain"] = round(values["voltage_gain"], digits)
        end = _rounded(time, digits)
        if is_met(rounded, end) and is_met(rounded, max(end - _SETTLING_TIME, end / 2)):
            values, time = rounded, end
            break
    has_settled = bool(np.abs(matcher.misses(shows(values, time - _GLANCE))).max() <= _NEARLY)
    shown = shows(values, time)
    # A run that repeats itself is read at an earlier time than was asked for.
    if shown.times[0] < time - _WAVE_TIME and not activity.is_oscillating:
        time = shown.times[0]
    outputs = dict(zip(MEASURABLE, shown.outputs[0].tolist(), strict=True))
    is_endless = (
        board.is_unchanged
        and board.design.cell.kind != "external"
        and all(map(board.is_in_its_first_charge, [activity, *shows(values, BEFORE_THE_TIMER).activities]))
    )
    return CauseExample(*_built(matcher, values, time), activity, outputs, has_settled, is_endless)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _likeliest(evidence: Evidence) -> Runs:
    """Of the runs that meet the readings in the likeliest activity, that with the most usual values."""
    runs = evidence.runs
    weights: dict[Activity, float] = defaultdict(float)
    for activity, weight in zip(runs.activities, evidence.weights, strict=True):
        weights[activity] += weight
    met = np.flatnonzero(evidence.is_met).tolist()
    likeliest = max((runs.activities[row] for row in met), key=lambda activity: weights[activity])
    rows = [row for row in met if runs.activities[row] == likeliest]
    unusual = (runs.points[:, [START, FIRST_SIZE, SECOND_SIZE]] ** 2).sum(axis=1) + 5 * evidence.is_hidden
    unusual += (runs.points[:, TIME] - SOON) ** 2
    return runs.take([min(rows, key=lambda row: unusual[row])])


def _plainest(matcher: Matcher, run: Runs, can_hide: bool) -> Runs:
    """Holds as many coordinates at their typical values as the readings allow.

    Another limit may then bind, unless the fault `can_hide`: under that limit it might not show.
    """
    activity, best = run.activities[0], run

    def worst(trial: Runs) -> float:
        found = trial.activities[0]
        if found != activity and (can_hide or found._replace(limit=activity.limit) != activity):
            return math.inf
        return float(np.abs(matcher.misses(trial)).max())

    for held in ([SOURCE, ROOM, *OF_THE_CHIP], [ROOM, *OF_THE_CHIP], [ROOM, THRESHOLDS], [THRESHOLDS], []):
        point: Floats = run.points.copy()
        point[0, held] = 0.0
        trial = matcher.board.run(point)
        if _GOOD < worst(trial) < math.inf:
            free = [coordinate for coordinate in matcher.smooth if coordinate not in held]
            trial = matcher.descent.go(trial, free).run
        if worst(trial) <= _GOOD:
            return trial
        best = min(best, trial, key=worst)
    return best


def _built(
    matcher: Matcher, values: dict[str, float], time: float
) -> tuple[Design, Scenario, dict[str, Any], dict[str, float]]:
    """The first fields of a `CauseExample`."""
    board = matcher.board
    sizes = {fault.sized: values[fault.sized] for fault in board.faults if fault.sized}
    changes = {name: value for fault in board.faults for name, value in fault.fixed.items()}
    changes |= {name: value for name, value in sizes.items() if name not in OF_THE_CELL}
    cell = board.design.cell
    if "capacity" in sizes:
        changes["cell"] = cell = cell.scaled(sizes["capacity"])
    if "resistance_factor" in values:
        cell = cell.aged(resistance_gain=values["resistance_factor"] - 1)
    if "resistance_factor" in sizes:
        changes["cell"] = cell
    chip = {name.removeprefix("chip."): value for name, value in values.items() if name.startswith("chip.")}
    fields = {name: value for name, value in changes.items() if name in FIELDS}
    design = board.design.replace(**fields | {"cell": cell}, chip={**board.design.chip, **chip})
    inputs = board.inputs | {name: value for name, value in values.items() if name in INPUTS}
    inputs = {name: value for name, value in inputs.items() if name not in FIELDS}
    return design, Scenario(time, v_cell=values.get("v_cell_start"), **inputs), changes, sizes
