"""Finds points at which a board with given faults shows the readings."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..comparing.meters import meter_error
from ..variables import Floats
from .descent import SLIGHT_PULL, Descent, Match
from .faults import USUAL
from .linearised import Flags, is_idle
from .probe import Activity
from .readings import WRONG_PIN, MeterReadings
from .survey import TIMES_PER_RUN, take_survey
from .unknown_board import (
    EDGES,
    FIRST_SIZE,
    LIMITS,
    OF_THE_CHIP,
    ROOM,
    SOON,
    START,
    THRESHOLDS,
    TIME,
    TS_BIAS,
    Runs,
    UnknownBoard,
)

WANDER = 2.5
"""A reading of a slow square wave may be off by so many times the meter's error."""
_SLACK = 3.0
"""In meter errors. A reading that is this far outside of what the survey has shown may still be met."""
_MOST_STARTS, _ENOUGH_ACTIVITIES = 4, 2
"""A board is searched from so many starts at most, and only until it meets the readings in so many activities."""
_ENOUGH_HITS = 14
"""If so many of the survey's points meet the readings in one activity, that one needs no search."""
_TRIAL_SIZES, _FAR_FOR_A_SIZE = (-2.2, -1.1, 0.0, 1.1, 2.0), 30.0
"""A second try takes the best of these sizes, unless that misses by more meter errors than this."""
_TRIAL_STARTS = (-1.3, -0.6, 0.0, 0.4, 0.9)
_NEARLY_MET, _NEAR_A_THRESHOLD = 2.5, 5.0
"""In meter errors. A search that ends closer than these is tried again."""


def wandering_rows(runs: Runs) -> list[int]:
    """Those with a square wave on which a meter does not settle. That of a missing battery is fast enough for it."""
    return [row for row, each in enumerate(runs.activities) if each.is_chatter]


def is_met(misses: Floats) -> Flags:
    """For each row of `Matcher.misses`."""
    return np.asarray((np.abs(misses) <= 1).all(axis=1))


def costs_of(misses: Floats) -> Floats:
    """They grow slowly, so that one reading that is far off does not hide how the others are met."""
    costs: Floats = np.log1p((np.minimum(np.abs(misses), 2 * WRONG_PIN) / 3) ** 2)
    return costs


class Matcher:
    """Compares one board with the readings."""

    def __init__(self, board: UnknownBoard, readings: MeterReadings, survey: Runs | None = None) -> None:
        """Unless the board's `survey` is given, it is taken when it is first needed."""
        self.board, self.readings, self._given_survey = board, readings, survey
        unspecified = {fault.leaves_aside(readings.values) for fault in board.faults}
        self.counts = np.array([name not in unspecified for name in readings.names])
        """Which readings can rule the board out."""
        # A load can turn the battery's current round, and a logarithmic scale would hide the way through 0.
        has_load = any(fault.sized == "i_load" for fault in board.faults)
        self._linear = [place for place, name in enumerate(readings.names) if has_load and name == "i_battery"]
        self._reach = 0.5 if any(fault.sized for fault in board.faults) else 0.1
        """By what share of their range the outputs may go further than in the survey."""
        is_ts_read = any(name == "v_ts" or name.startswith("temp_") for name in readings.names)
        idle = {THRESHOLDS} if is_ts_read else {THRESHOLDS, TS_BIAS, ROOM}
        self.smooth = [coordinate for coordinate in board.coordinates if coordinate not in idle]
        """The coordinates that can move a reading without a jump."""
        self.ends: list[Match] = []
        """Of each search so far."""
        self.descent = Descent(board, self.misses, has_slopes=bool((self.counts & ~readings.is_pin).any()))

    @cached_property
    def survey(self) -> Runs:
        return self._given_survey or take_survey(self.board)

    @cached_property
    def survey_misses(self) -> Floats:
        return self.misses(self.survey)

    @property
    def hits(self) -> Counter[Activity]:
        """How many of the survey's points meet the readings, in each activity."""
        return Counter(self.survey.activities[row] for row in np.flatnonzero(is_met(self.survey_misses)))

    def misses(self, runs: Runs, only: Activity | None = None) -> Floats:
        """One column for each reading. The last says whether the activity is allowed; `only` allows just one."""
        misses = np.zeros((len(runs.activities), len(self.counts) + 1))
        misses[:, :-1] = self.readings.misses(runs.outputs) * self.counts
        for place in self._linear:
            name, column = self.readings.names[place], self.readings.columns[place]
            reading = self.readings.values[name]
            misses[:, place] = (runs.outputs[:, column] - reading) / meter_error(name, reading)
        if rows := wandering_rows(runs):
            misses[rows, :-1] /= np.where(self.readings.is_pin, 1.0, WANDER)
        if self.board.phases or only is not None:
            is_allowed = [self.board.allows(activity) and only in (None, activity) for activity in runs.activities]
            misses[:, -1] = np.where(is_allowed, 0.0, WRONG_PIN)
        return misses

    def matches(self, known: dict[Activity, Floats]) -> list[Match] | None:
        """One for each activity that needs a search to show the readings. None if the board cannot show them.

        `known` has points at which other boards have met the readings, which are good starts. This adds to it.
        """
        found: dict[Activity, Match] = {}
        hits = self.hits
        settled = {activity for activity, count in hits.items() if count >= _ENOUGH_HITS}
        for place, start in enumerate(self._starts()[:_MOST_STARTS]):
            # Once it fits, another activity only adds to its weight, which matters little for a rare fault.
            is_worth_more = self.board.frequency >= USUAL and place < _ENOUGH_ACTIVITIES
            if len(found) + len(settled) >= (_ENOUGH_ACTIVITIES if is_worth_more else 1):
                break
            if start.activities[0] not in {*found, *settled}:
                match = self.search(self._better_start(start, known.get(start.activities[0])))
                if match.worst <= 1 and match.run.activities[0] not in settled:
                    found.setdefault(match.run.activities[0], match)
                    known.setdefault(match.run.activities[0], match.point)
        return list(found.values()) if found or hits else None

    def matches_near(self, known: dict[Activity, Floats]) -> list[Match] | None:
        """A second try for a board without a match: from where other boards have met the readings."""
        if not known or self._is_out_of_reach():
            return None
        points = np.array(list(known.values())[:_MOST_STARTS])
        if FIRST_SIZE in self.smooth:
            points = np.repeat(points, len(_TRIAL_SIZES), axis=0)
            points[:, FIRST_SIZE] = np.resize(_TRIAL_SIZES, len(points))
        runs = self.board.run(points)
        distances = np.abs(self.misses(runs)).max(axis=1)
        near = np.flatnonzero(distances <= (_FAR_FOR_A_SIZE if FIRST_SIZE in self.smooth else _NEAR_A_THRESHOLD))
        if len(near) == 0:
            return None
        # An activity in which no board has met the readings may be close to them, and yet at the end of its range.
        best = min(near.tolist(), key=lambda row: (runs.activities[row] not in known, distances[row]))
        match = self.search(runs.take([best]))
        return [match] if match.worst <= 1 else None

    def _better_start(self, start: Runs, known: Floats | None) -> Runs:
        if known is None:
            return start
        point = known.copy()
        point[FIRST_SIZE] = start.points[0, FIRST_SIZE]
        other = self.board.run(point[None])
        return min(start, other, key=lambda run: float(np.linalg.norm(self.misses(run, start.activities[0]))))

    def _is_out_of_reach(self) -> bool:
        """Whether some reading is far outside of all that the survey has shown."""
        low, high = self.survey_misses.min(axis=0), self.survey_misses.max(axis=0)
        return bool((np.maximum(low, -high) > _SLACK + self._reach * (high - low)).any())

    def _starts(self) -> list[Runs]:
        """The closest run of each activity that might show the readings. The most promising is first."""
        runs, misses = self.survey, self.survey_misses
        possible = np.flatnonzero((misses[:, :-1][:, self.readings.is_pin] == 0).all(axis=1) & (misses[:, -1] == 0))
        if len(possible) == 0 or self._is_out_of_reach():
            return []
        usual_low, usual_high = np.sort(misses, axis=0)[[len(misses) // 10, -len(misses) // 10]]
        rows_of: dict[Activity, list[int]] = {}
        for row in possible.tolist():
            rows_of.setdefault(runs.activities[row], []).append(row)
        # Long runs take longer to compute, and their ends depend on more.
        costs = 0.1 * (runs.points**2).sum(axis=1) + 0.3 * np.maximum(runs.points[:, TIME] - SOON, 0.0)
        found = []
        for rows in rows_of.values():
            own, count = misses[rows], len({row // TIMES_PER_RUN for row in rows})
            low, high = own.min(axis=0), own.max(axis=0)
            # The fewer runs have met an activity, the more it can do that they have not shown.
            scale = _SLACK + (self._reach + 1.5 / count) * (high - low) + (usual_high - usual_low) / count**1.5
            distance = float((np.maximum(low, -high) / scale).max())
            if distance <= 1:
                distances = ((own / (_SLACK + np.minimum(0.3 * (high - low), _SLACK))) ** 2).sum(axis=1) + costs[rows]
                doubt = 3 * np.log1p(distances.min()) + 10 * distance - np.log(count)
                found.append((doubt, rows[int(distances.argmin())]))
        return [runs.take([row]) for _, row in sorted(found)]

    def search(self, start: Runs) -> Match:
        """Goes as close to the readings as it can from there."""
        match = self.descent.go(start, self.smooth)
        if match.worst > _NEARLY_MET and (restart := self._at_another_charge(match)):
            match = self.descent.go(restart, self.smooth)
        if 1 < match.worst < _NEARLY_MET:
            match = self.descent.go(match.run, self.smooth, SLIGHT_PULL)
        if 1 < match.worst < _NEAR_A_THRESHOLD and self.descent.is_at_a_jump(match, self.smooth):
            # A threshold may be in the way, and this chip's may lie elsewhere.
            for side in (-1, 1):
                point = match.run.points.copy()
                point[0, [THRESHOLDS, LIMITS]] = side * EDGES[[THRESHOLDS, LIMITS]]
                if match.worst > 1:
                    other = self.descent.go(self.board.run(point), self.smooth, SLIGHT_PULL)
                    match = min(match, other, key=lambda one: one.worst)
        self.ends.append(match)
        return self._with_a_typical_chip(match) if match.worst <= 1 else match

    def _with_a_typical_chip(self, match: Match) -> Match:
        """A start has the chip of its survey's point, and most matches need only some of its values."""
        point = match.run.points.copy()
        point[0, [ROOM, *OF_THE_CHIP]] *= ~is_idle(match.slopes)[[ROOM, *OF_THE_CHIP]]
        run = self.board.run(point)
        plainer = Match(run, self.misses(run)[0], match.slopes)
        return plainer if run.activities == match.run.activities and plainer.worst <= 1 else match

    def _at_another_charge(self, match: Match) -> Runs | None:
        """A much better start, if there is one. A cell's curve is too uneven for its slope to show the way."""
        points = np.repeat(match.run.points, len(_TRIAL_STARTS), axis=0)
        points[:, START] = _TRIAL_STARTS
        runs = self.board.run(points)
        costs = (self.misses(runs) ** 2).sum(axis=1)
        return runs.take([int(costs.argmin())]) if costs.min() < 0.6 * match.misses @ match.misses else None


class Fit(NamedTuple):
    """A board that can show the readings."""

    matcher: Matcher
    matches: list[Match]
    """Empty if the survey itself meets the readings often enough."""
